CREATE OR REPLACE VIEW known_transfers AS
WITH of_runs AS (
    SELECT 'off-phase' AS kind, * FROM off_phase_transfers ANTI JOIN transfers USING (run_id, asteroid_id, station)
    UNION ALL BY NAME SELECT 'flown' AS kind, * FROM transfers
),
known AS (
    SELECT kind, ring_id, run_id, asteroid_id, station, departure_mjd, arrival_mjd, tof_days, arrival_mass_kg
    FROM of_runs JOIN runs USING (run_id)
    UNION ALL BY NAME SELECT 'phase match' AS kind, * FROM opportunities
)
SELECT known.*, mjd_to_date(departure_mjd) AS departure_time, mjd_to_date(arrival_mjd) AS arrival_time, asteroid_name, run_label
FROM known LEFT JOIN asteroid_names USING (asteroid_id) LEFT JOIN run_labels USING (run_id);
COMMENT ON VIEW known_transfers IS 'Every stored transfer. Only asteroids that a run sampled have any: a pruned one may still be able to arrive, which gtoc11 transfer can tell.';
COMMENT ON COLUMN known_transfers.kind IS 'phase match (opportunities), off-phase (a visited asteroid''s best into another window) or flown.';
COMMENT ON COLUMN known_transfers.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN known_transfers.run_id IS 'The run; NULL for a phase match, which belongs to the ring.';
COMMENT ON COLUMN known_transfers.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN known_transfers.station IS 'The station, from 1.';
COMMENT ON COLUMN known_transfers.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN known_transfers.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN known_transfers.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN known_transfers.arrival_mass_kg IS 'Mass on arrival (kg).';
COMMENT ON COLUMN known_transfers.departure_time IS 'departure_mjd as a timestamp.';
COMMENT ON COLUMN known_transfers.arrival_time IS 'arrival_mjd as a timestamp.';
COMMENT ON COLUMN known_transfers.asteroid_name IS 'The asteroid, as asteroid_names calls it.';
COMMENT ON COLUMN known_transfers.run_label IS 'The run, as run_labels calls it.';
