-- For each wanted asteroid, the opportunities that no later departure beats.
SELECT asteroid_id, departure_mjd, arrival_mass_kg
FROM opportunities SEMI JOIN wanted USING (asteroid_id)
WHERE ring_id = $ring
QUALIFY arrival_mass_kg = max(arrival_mass_kg) OVER (PARTITION BY asteroid_id ORDER BY departure_mjd DESC);
