-- The last 240 days of each asteroid under thrust, with one point in 20 days.
SELECT
    asteroid_id,
    arg_max(x_km, mjd) / 1.49597870691e8 AS x_au,
    arg_max(y_km, mjd) / 1.49597870691e8 AS y_au,
    arg_max(z_km, mjd) / 1.49597870691e8 AS z_au
FROM transfer_states JOIN transfers USING (run_id, asteroid_id)
WHERE run_id = $run AND mjd BETWEEN $mjd - 240 AND $mjd AND arrival_mjd > $mjd
GROUP BY asteroid_id, floor(($mjd - mjd) / 20)
ORDER BY asteroid_id, max(mjd);
