-- The ships' rows as they stand in a solution file.
SELECT ship, event, flyby_mjd, x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s, 0::DOUBLE AS dvx, 0::DOUBLE AS dvy, 0::DOUBLE AS dvz, asteroid_id
FROM flybys
WHERE run_id = $run AND step = $step
UNION ALL
SELECT ship, event, impulse_mjd, x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s, dvx_km_s, dvy_km_s, dvz_km_s, -is_launch::INTEGER
FROM impulses
WHERE run_id = $run AND step = $step
ORDER BY ship, event;
