-- The transfers' rows as they stand in a solution file.
SELECT asteroid_id, station, s.* EXCLUDE (run_id, asteroid_id), arrival_mass_kg
FROM transfer_states AS s JOIN transfers USING (run_id, asteroid_id)
WHERE run_id = $run
ORDER BY asteroid_id, mjd;
