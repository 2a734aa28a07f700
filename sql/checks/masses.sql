-- Every arrival lies within the mission, and its mass is what its flight time leaves.
WITH arrivals AS (
    SELECT 'opportunities' AS source, * EXCLUDE ring_id FROM opportunities
    UNION ALL SELECT 'assignments', * EXCLUDE (run_id, guess) FROM assignments
    UNION ALL SELECT 'transfers', * EXCLUDE run_id FROM transfers
        SEMI JOIN (FROM runs WHERE status <> 'invalid') USING (run_id)
)
SELECT source, asteroid_id, station, arrival_mjd, arrival_mass_kg
FROM arrivals JOIN asteroids USING (asteroid_id)
WHERE abs(arrival_mass_kg - mass_left_kg(mass_kg, tof_days)) > 1 + mass_kg * 6e-9 * 86400e-9
    OR abs(arrival_mjd - departure_mjd - tof_days) > 1e-9
    OR departure_mjd < 95739 OR arrival_mjd > 103044;
