-- A tour's events. The latest tour is the best of the latest search.
-- $tour tour = latest
SELECT
    tour_id, event, kind, mjd, mjd_to_date(mjd)::DATE AS date, nullif(e.asteroid_id, 0) AS asteroid_id,
    CASE
        WHEN body_id > 0 THEN asteroid_name
        WHEN kind <> 'launch' THEN ['Mercury', 'Venus', 'Earth', 'Mars', 'Jupiter', 'Saturn', 'Uranus', 'Neptune'][CASE body_id WHEN 0 THEN 3 ELSE -body_id END]
    END AS name,
    value, flyby_km_s, sun_au, earth_au, phase_deg,
    CASE kind WHEN 'assist' THEN 0 WHEN 'launch' THEN excess_km_s ELSE sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2) END AS impulse_km_s,
    sum(cost_km_s) OVER (ORDER BY event) AS total_dv_km_s, reliable, body_id, elongation_deg,
    CASE WHEN kind = 'launch' THEN excess_km_s ** 2 END AS c3_km2_s2, declination_deg,
    excess_km_s, turn_deg, altitude_km, entry_km_s,
    CASE WHEN kind = 'departure' THEN mjd - lag(mjd) OVER (ORDER BY event) END AS stay_days
FROM tour_events AS e
LEFT JOIN (SELECT asteroid_id AS body_id, asteroid_name FROM asteroid_names WHERE asteroid_id > 0) USING (body_id)
LEFT JOIN (SELECT asteroid_id, reliable FROM asteroids) AS a ON a.asteroid_id = e.asteroid_id
WHERE tour_id = $tour
ORDER BY event;
