CREATE TABLE tour_searches (
    search_id INTEGER NOT NULL,
    created_at TIMESTAMP NOT NULL,
    label VARCHAR NOT NULL,
    preset VARCHAR NOT NULL,
    seed BIGINT NOT NULL,
    first_launch_mjd DOUBLE NOT NULL,
    last_launch_mjd DOUBLE NOT NULL,
    years DOUBLE NOT NULL,
    max_dv_km_s DOUBLE NOT NULL,
    max_launch_km_s DOUBLE NOT NULL,
    max_flyby_km_s DOUBLE,
    min_gap_days DOUBLE NOT NULL,
    least_sun_au DOUBLE NOT NULL,
    most_sun_au DOUBLE,
    targets_sql VARCHAR,
    required_ids BIGINT[] NOT NULL,
    start_file VARCHAR,
    planets BOOLEAN NOT NULL,
    targets BIGINT NOT NULL,
    searched_targets BIGINT NOT NULL,
    seconds DOUBLE NOT NULL
);
COMMENT ON TABLE tour_searches IS 'Each finished search for flyby tours, with its rules.';
COMMENT ON COLUMN tour_searches.search_id IS 'The key of the search.';
COMMENT ON COLUMN tour_searches.created_at IS 'When it was stored (UTC).';
COMMENT ON COLUMN tour_searches.label IS 'The user''s name for it.';
COMMENT ON COLUMN tour_searches.preset IS 'quick or standard.';
COMMENT ON COLUMN tour_searches.seed IS 'The seed of every random choice.';
COMMENT ON COLUMN tour_searches.first_launch_mjd IS 'The first date on which a ship may start (MJD).';
COMMENT ON COLUMN tour_searches.last_launch_mjd IS 'The last such date (MJD).';
COMMENT ON COLUMN tour_searches.years IS 'The most time from a start to the last flyby (years of 365.25 days).';
COMMENT ON COLUMN tour_searches.max_dv_km_s IS 'The most delta-v (km/s).';
COMMENT ON COLUMN tour_searches.max_launch_km_s IS 'The excess speed at Earth that is free (km/s); 0 for a start from a path.';
COMMENT ON COLUMN tour_searches.max_flyby_km_s IS 'The limit on the speed of a flyby (km/s); NULL for none.';
COMMENT ON COLUMN tour_searches.min_gap_days IS 'The least time between two flybys (days).';
COMMENT ON COLUMN tour_searches.least_sun_au IS 'The least distance from the Sun (AU).';
COMMENT ON COLUMN tour_searches.most_sun_au IS 'The most distance from the Sun (AU); NULL for none.';
COMMENT ON COLUMN tour_searches.targets_sql IS 'The query that gave the targets; NULL for all asteroids.';
COMMENT ON COLUMN tour_searches.required_ids IS 'The asteroids that every tour passes.';
COMMENT ON COLUMN tour_searches.start_file IS 'The name of the OEM file whose path is left; NULL for Earth.';
COMMENT ON COLUMN tour_searches.planets IS 'True if the planets pull; false for two-body motion.';
COMMENT ON COLUMN tour_searches.targets IS 'How many asteroids were targets.';
COMMENT ON COLUMN tour_searches.searched_targets IS 'How many of them were searched: within reach, reliable, and within the preset''s limit.';
COMMENT ON COLUMN tour_searches.seconds IS 'The time that the search took (s).';

CREATE TABLE tours (
    tour_id INTEGER NOT NULL,
    search_id INTEGER NOT NULL,
    flybys INTEGER NOT NULL,
    value DOUBLE NOT NULL,
    dv_km_s DOUBLE NOT NULL,
    planets BOOLEAN NOT NULL,
    max_launch_km_s DOUBLE NOT NULL,
    launch_mjd DOUBLE NOT NULL,
    launch_km_s DOUBLE NOT NULL,
    end_mjd DOUBLE NOT NULL
);
COMMENT ON TABLE tours IS 'The front of each search: the cheapest tour found for each number of flybys or step in value. All have passed our verifier.';
COMMENT ON COLUMN tours.tour_id IS 'The key of the tour.';
COMMENT ON COLUMN tours.search_id IS 'The search; see tour_searches.';
COMMENT ON COLUMN tours.flybys IS 'How many asteroids it passes.';
COMMENT ON COLUMN tours.value IS 'The sum of their values.';
COMMENT ON COLUMN tours.dv_km_s IS 'All its impulses, less the free part of the launch (km/s).';
COMMENT ON COLUMN tours.planets IS 'True if the planets pull; false for two-body motion.';
COMMENT ON COLUMN tours.max_launch_km_s IS 'The excess speed at Earth that is free (km/s).';
COMMENT ON COLUMN tours.launch_mjd IS 'When it leaves Earth or the given path (MJD).';
COMMENT ON COLUMN tours.launch_km_s IS 'The speed with which it leaves (km/s).';
COMMENT ON COLUMN tours.end_mjd IS 'The date of its last flyby (MJD).';

CREATE TABLE tour_events (
    tour_id INTEGER NOT NULL,
    event INTEGER NOT NULL,
    mjd DOUBLE NOT NULL,
    asteroid_id BIGINT,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL,
    vx_km_s DOUBLE NOT NULL,
    vy_km_s DOUBLE NOT NULL,
    vz_km_s DOUBLE NOT NULL,
    dvx_km_s DOUBLE NOT NULL,
    dvy_km_s DOUBLE NOT NULL,
    dvz_km_s DOUBLE NOT NULL,
    cost_km_s DOUBLE NOT NULL,
    value DOUBLE,
    flyby_km_s DOUBLE,
    sun_au DOUBLE NOT NULL,
    earth_au DOUBLE NOT NULL,
    phase_deg DOUBLE
);
COMMENT ON TABLE tour_events IS 'The start, the flybys and the manoeuvres of each tour, about the Sun in the J2000 ecliptic frame.';
COMMENT ON COLUMN tour_events.tour_id IS 'The tour; see tours.';
COMMENT ON COLUMN tour_events.event IS 'The place in the tour, from 1.';
COMMENT ON COLUMN tour_events.mjd IS 'The date (MJD, TDB).';
COMMENT ON COLUMN tour_events.asteroid_id IS 'The asteroid that is passed; 0 for the launch, and NULL for a manoeuvre or a start from a path.';
COMMENT ON COLUMN tour_events.x_km IS 'Position, x (km).';
COMMENT ON COLUMN tour_events.y_km IS 'Position, y (km).';
COMMENT ON COLUMN tour_events.z_km IS 'Position, z (km).';
COMMENT ON COLUMN tour_events.vx_km_s IS 'Velocity before the impulse, x (km/s).';
COMMENT ON COLUMN tour_events.vy_km_s IS 'Velocity before the impulse, y (km/s).';
COMMENT ON COLUMN tour_events.vz_km_s IS 'Velocity before the impulse, z (km/s).';
COMMENT ON COLUMN tour_events.dvx_km_s IS 'The impulse, or at the launch the excess velocity, x (km/s).';
COMMENT ON COLUMN tour_events.dvy_km_s IS 'The impulse, or at the launch the excess velocity, y (km/s).';
COMMENT ON COLUMN tour_events.dvz_km_s IS 'The impulse, or at the launch the excess velocity, z (km/s).';
COMMENT ON COLUMN tour_events.cost_km_s IS 'The size of the impulse, less what is free (km/s).';
COMMENT ON COLUMN tour_events.value IS 'The value of the asteroid.';
COMMENT ON COLUMN tour_events.flyby_km_s IS 'The speed relative to the asteroid (km/s).';
COMMENT ON COLUMN tour_events.sun_au IS 'The distance from the Sun (AU).';
COMMENT ON COLUMN tour_events.earth_au IS 'The distance from Earth (AU).';
COMMENT ON COLUMN tour_events.phase_deg IS 'The angle at the asteroid between the Sun and the approaching ship (degrees); at 0 it is fully lit.';

CREATE TABLE pulled_orbits (
    asteroid_id BIGINT NOT NULL,
    epoch_mjd DOUBLE NOT NULL,
    a_au DOUBLE,
    e DOUBLE,
    i_deg DOUBLE,
    raan_deg DOUBLE,
    argp_deg DOUBLE,
    mean_anomaly_deg DOUBLE,
    reliable BOOLEAN NOT NULL
);
COMMENT ON TABLE pulled_orbits IS 'Osculating elements under the Sun, the planets and the Moon, every 128 days; pulled_state reads them. They are NULL once a body is not bound to the Sun.';
COMMENT ON COLUMN pulled_orbits.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN pulled_orbits.epoch_mjd IS 'Epoch of the elements (MJD, TDB), a multiple of 128.';
COMMENT ON COLUMN pulled_orbits.a_au IS 'Semi-major axis (AU).';
COMMENT ON COLUMN pulled_orbits.e IS 'Eccentricity (no unit).';
COMMENT ON COLUMN pulled_orbits.i_deg IS 'Inclination to the J2000 ecliptic (degrees).';
COMMENT ON COLUMN pulled_orbits.raan_deg IS 'Longitude of the ascending node (degrees).';
COMMENT ON COLUMN pulled_orbits.argp_deg IS 'Argument of perihelion (degrees).';
COMMENT ON COLUMN pulled_orbits.mean_anomaly_deg IS 'Mean anomaly at the epoch (degrees).';
COMMENT ON COLUMN pulled_orbits.reliable IS 'False if it has come within a planet''s Hill radius since the catalogue''s epoch, which magnifies every error.';
