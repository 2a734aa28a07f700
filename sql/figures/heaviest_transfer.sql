-- The path of the heaviest transfer, with one point in ten days.
SELECT asteroid_id, x_km / 1.49597870691e8 AS x_au, y_km / 1.49597870691e8 AS y_au
FROM transfer_states
WHERE run_id = $run AND asteroid_id = (SELECT arg_max(asteroid_id, arrival_mass_kg) FROM transfers WHERE run_id = $run)
QUALIFY row_number() OVER (ORDER BY mjd DESC) % 10 = 1
ORDER BY mjd;
