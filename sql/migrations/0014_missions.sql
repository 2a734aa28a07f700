ALTER TABLE tour_events ADD COLUMN elongation_deg DOUBLE;
COMMENT ON COLUMN tour_events.elongation_deg IS 'The angle between the asteroid and the Sun, seen from Earth (degrees).';
ALTER TABLE tour_events ADD COLUMN excess_km_s DOUBLE;
COMMENT ON COLUMN tour_events.excess_km_s IS 'The excess speed at a planet, after any impulse (km/s). At the launch its square is C3.';
ALTER TABLE tour_events ADD COLUMN declination_deg DOUBLE;
COMMENT ON COLUMN tour_events.declination_deg IS 'The angle of the launch''s asymptote north of Earth''s equator (degrees).';
ALTER TABLE tour_events ADD COLUMN turn_deg DOUBLE;
COMMENT ON COLUMN tour_events.turn_deg IS 'The angle by which an assist turns the excess velocity (degrees).';
ALTER TABLE tour_events ADD COLUMN altitude_km DOUBLE;
COMMENT ON COLUMN tour_events.altitude_km IS 'The height of the periapsis above the planet''s equatorial radius (km); in a patched tour, only of an assist.';
ALTER TABLE tour_events ADD COLUMN entry_km_s DOUBLE;
COMMENT ON COLUMN tour_events.entry_km_s IS 'The speed of a return, 125 km above Earth (km/s).';
ALTER TABLE tour_events ADD COLUMN kind VARCHAR;
COMMENT ON COLUMN tour_events.kind IS 'launch, start, manoeuvre, flyby, assist, arrival, departure or return.';
ALTER TABLE tour_events ADD COLUMN body_id BIGINT;
COMMENT ON COLUMN tour_events.body_id IS 'The asteroid''s id, or the planet''s as in planet_states; NULL for a manoeuvre or a start from a path.';
COMMENT ON TABLE tour_events IS 'The events of each tour, about the Sun in the J2000 ecliptic frame. The next coast starts with the velocity plus the impulse.';
COMMENT ON COLUMN tour_events.asteroid_id IS 'The asteroid of a flyby or an arrival; 0 for the launch, and otherwise NULL.';
COMMENT ON COLUMN tour_events.dvx_km_s IS 'The impulse, x (km/s). At a launch it is the ship''s velocity relative to Earth, and at a patched assist the turn.';
COMMENT ON COLUMN tour_events.dvy_km_s IS 'The same, y (km/s).';
COMMENT ON COLUMN tour_events.dvz_km_s IS 'The same, z (km/s).';

-- Earth's place was not stored. Its distance from the Sun, which closes the triangle, follows from
-- its mean anomaly to within 1e-4 AU.
UPDATE tour_events AS e
SET kind = CASE WHEN asteroid_id > 0 THEN 'flyby' WHEN asteroid_id = 0 THEN 'launch' WHEN event = 1 THEN 'start' ELSE 'manoeuvre' END,
    body_id = asteroid_id,
    excess_km_s = CASE WHEN asteroid_id = 0 THEN known.speed_km_s END,
    declination_deg = CASE WHEN asteroid_id = 0 AND known.speed_km_s > 0 THEN degrees(asin(
        (dvy_km_s * sin(radians(23.4392911)) + dvz_km_s * cos(radians(23.4392911))) / known.speed_km_s
    )) END,
    elongation_deg = CASE WHEN asteroid_id > 0 THEN degrees(acos(greatest(-1, least(1,
        (known.home_au ** 2 + earth_au ** 2 - sun_au ** 2) / (2 * known.home_au * earth_au)
    )))) END
FROM (
    SELECT
        tour_id AS own_tour, event AS own_event, sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2) AS speed_km_s,
        radians(if(planets, 357.529 + 0.98560028 * (mjd - 51544.5), 175.7352 + 0.98590154 * (mjd - 59396))) AS anomaly,
        if(planets, 0.01671, 0.01693) AS eccentricity,
        if(planets, 1, 0.999801) * (1 - eccentricity * cos(anomaly) + (eccentricity * sin(anomaly)) ** 2) AS home_au
    FROM tour_events JOIN tours USING (tour_id)
) AS known
WHERE e.tour_id = own_tour AND e.event = own_event;

ALTER TABLE tours ADD COLUMN assists INTEGER DEFAULT 0;
COMMENT ON COLUMN tours.assists IS 'How many gravity assists it has.';
ALTER TABLE tours ADD COLUMN period_day INTEGER;
COMMENT ON COLUMN tours.period_day IS 'Its day in the search''s launch period, from 1; NULL for a tour of the front.';
ALTER TABLE tours ADD COLUMN patched BOOLEAN DEFAULT true;
COMMENT ON COLUMN tours.patched IS 'False if it is flown whole, from a perigee and through each planet''s field. True if it meets planets at their centres, without their pull.';
COMMENT ON TABLE tours IS 'The front of each search, which is the cheapest tour found for each number of asteroids or step in value, and any launch period. All have passed our verifier.';
COMMENT ON COLUMN tours.flybys IS 'How many asteroids it visits, to pass them or to stop.';
COMMENT ON COLUMN tours.end_mjd IS 'The date of its last event (MJD).';

COMMENT ON COLUMN tour_searches.years IS 'The most time from a start to the last event (years of 365.25 days).';
ALTER TABLE tour_searches ADD COLUMN assist_ids BIGINT[] DEFAULT [];
COMMENT ON COLUMN tour_searches.assist_ids IS 'The planets that may turn the ship, by their ids in planet_states.';
ALTER TABLE tour_searches ADD COLUMN max_assists INTEGER DEFAULT 0;
COMMENT ON COLUMN tour_searches.max_assists IS 'The most assists of a tour.';
ALTER TABLE tour_searches ADD COLUMN min_altitudes_km DOUBLE[] DEFAULT [];
COMMENT ON COLUMN tour_searches.min_altitudes_km IS 'The least height of an assist at each of assist_ids (km).';
ALTER TABLE tour_searches ADD COLUMN revolutions INTEGER DEFAULT 0;
COMMENT ON COLUMN tour_searches.revolutions IS 'The most full revolutions of a coast.';
ALTER TABLE tour_searches ADD COLUMN rendezvous VARCHAR;
COMMENT ON COLUMN tour_searches.rendezvous IS 'The asteroids at which the ship stops: last or all; NULL for none, or if a sequence says so.';
ALTER TABLE tour_searches ADD COLUMN stay_days DOUBLE DEFAULT 0;
COMMENT ON COLUMN tour_searches.stay_days IS 'The least time between an arrival and its departure (days).';
ALTER TABLE tour_searches ADD COLUMN max_entry_km_s DOUBLE;
COMMENT ON COLUMN tour_searches.max_entry_km_s IS 'The limit on the speed of the return, 125 km above Earth (km/s); NULL for none.';
ALTER TABLE tour_searches ADD COLUMN day_price_km_s DOUBLE DEFAULT 0;
COMMENT ON COLUMN tour_searches.day_price_km_s IS 'What each day from first_launch_mjd to a tour''s end counted in ranking it (km/s).';
ALTER TABLE tour_searches ADD COLUMN max_c3_km2_s2 DOUBLE;
COMMENT ON COLUMN tour_searches.max_c3_km2_s2 IS 'The limit on the square of the launch''s excess speed (km^2/s^2); NULL for none.';
ALTER TABLE tour_searches ADD COLUMN max_declination_deg DOUBLE;
COMMENT ON COLUMN tour_searches.max_declination_deg IS 'The limit on the launch''s declination, either way (degrees); NULL for none.';
ALTER TABLE tour_searches ADD COLUMN max_phase_deg DOUBLE;
COMMENT ON COLUMN tour_searches.max_phase_deg IS 'The limit on a flyby''s phase angle (degrees); NULL for none.';
ALTER TABLE tour_searches ADD COLUMN min_elongation_deg DOUBLE;
COMMENT ON COLUMN tour_searches.min_elongation_deg IS 'The least elongation of a flyby (degrees); NULL for any.';
ALTER TABLE tour_searches ADD COLUMN max_earth_au DOUBLE;
COMMENT ON COLUMN tour_searches.max_earth_au IS 'The limit on a flyby''s distance from Earth (AU); NULL for none.';
ALTER TABLE tour_searches ADD COLUMN quiet_days DOUBLE DEFAULT 0;
COMMENT ON COLUMN tour_searches.quiet_days IS 'The least time between a flyby and any impulse (days).';
ALTER TABLE tour_searches ADD COLUMN spacecraft_id INTEGER;
COMMENT ON COLUMN tour_searches.spacecraft_id IS 'The body that was chosen in the SPK file of start_file.';
ALTER TABLE tour_searches ADD COLUMN unclosed_tours INTEGER;
COMMENT ON COLUMN tour_searches.unclosed_tours IS 'How many drafts made no flight that keeps the rules, and gave way to the next best; NULL if not counted.';
ALTER TABLE tour_searches ADD COLUMN lost_levels INTEGER;
COMMENT ON COLUMN tour_searches.lost_levels IS 'How many levels of the front were thereby left without a tour.';
ALTER TABLE tour_searches ADD COLUMN sequence_file VARCHAR;
COMMENT ON COLUMN tour_searches.sequence_file IS 'The name of the file that gave the sequence; NULL for a free search.';
ALTER TABLE tour_searches ADD COLUMN launch_period_days INTEGER;
COMMENT ON COLUMN tour_searches.launch_period_days IS 'The length of its launch period (days); NULL for none.';
