-- A ship's legs: each flyby, the delta-v since the one before, and where the asteroid goes.
-- $ship ship
-- $run run = latest
WITH events AS (
    SELECT event, flyby_mjd AS mjd, asteroid_id, 0 AS dv_km_s
    FROM flybys
    WHERE run_id = $run AND step = 'final' AND ship = $ship
    UNION ALL
    SELECT event, impulse_mjd, NULL, CASE WHEN is_launch THEN 0 ELSE sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2) END
    FROM impulses
    WHERE run_id = $run AND step = 'final' AND ship = $ship
),
running AS (
    SELECT *, sum(dv_km_s) OVER (ORDER BY event) AS total_dv_km_s, min(mjd) OVER () AS launch_mjd
    FROM events
),
moved AS (SELECT * FROM transfers WHERE run_id = $run)
SELECT
    row_number() OVER legs AS leg,
    asteroid_id,
    mjd AS flyby_mjd,
    mjd_to_date(mjd)::DATE AS flyby_date,
    mjd - coalesce(lag(mjd) OVER legs, launch_mjd) AS leg_days,
    total_dv_km_s - coalesce(lag(total_dv_km_s) OVER legs, 0) AS dv_km_s,
    total_dv_km_s,
    station,
    arrival_mass_kg,
    asteroid_name(running.asteroid_id) AS name
FROM running LEFT JOIN moved USING (asteroid_id)
WHERE asteroid_id IS NOT NULL
WINDOW legs AS (ORDER BY event)
ORDER BY event;
