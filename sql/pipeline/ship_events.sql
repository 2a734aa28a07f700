-- The ships' events, in order.
SELECT
    ship, event, 'FLYBY' AS kind, asteroid_id, flyby_mjd AS mjd, x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s,
    0::DOUBLE AS dvx_km_s, 0::DOUBLE AS dvy_km_s, 0::DOUBLE AS dvz_km_s
FROM flybys
WHERE run_id = $run AND step = $step
UNION ALL
SELECT
    ship, event, CASE WHEN is_launch THEN 'LAUNCH' ELSE 'MANOEUVRE' END, 0, impulse_mjd, x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s,
    dvx_km_s, dvy_km_s, dvz_km_s
FROM impulses
WHERE run_id = $run AND step = $step
ORDER BY ship, event;
