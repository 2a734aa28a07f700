-- A tour's start, flybys and impulses. The latest tour is the best of the latest search.
-- $tour tour = latest
SELECT
    tour_id, event,
    CASE WHEN asteroid_id > 0 THEN 'flyby' WHEN asteroid_id = 0 THEN 'launch' WHEN event = 1 THEN 'start' ELSE 'manoeuvre' END AS kind,
    mjd, mjd_to_date(mjd)::DATE AS date, nullif(asteroid_id, 0) AS asteroid_id, asteroid_name AS name, value,
    flyby_km_s, sun_au, earth_au, phase_deg,
    sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2) AS impulse_km_s,
    sum(cost_km_s) OVER (ORDER BY event) AS total_dv_km_s, reliable
FROM tour_events LEFT JOIN asteroid_names USING (asteroid_id) LEFT JOIN (SELECT asteroid_id, reliable FROM asteroids) USING (asteroid_id)
WHERE tour_id = $tour
ORDER BY event;
