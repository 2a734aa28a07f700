CREATE OR REPLACE VIEW best_opportunities AS
WITH best AS (
    FROM opportunities
    QUALIFY row_number() OVER (PARTITION BY ring_id, asteroid_id, station ORDER BY arrival_mass_kg DESC, arrival_mjd) = 1
)
SELECT best.*, mjd_to_date(departure_mjd) AS departure_time, mjd_to_date(arrival_mjd) AS arrival_time, asteroid_name
FROM best LEFT JOIN asteroid_names USING (asteroid_id);
COMMENT ON VIEW best_opportunities IS 'The heaviest arrival of each asteroid at each station.';
COMMENT ON COLUMN best_opportunities.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN best_opportunities.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN best_opportunities.station IS 'The station, from 1.';
COMMENT ON COLUMN best_opportunities.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN best_opportunities.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN best_opportunities.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN best_opportunities.arrival_mass_kg IS 'Mass on arrival (kg).';
COMMENT ON COLUMN best_opportunities.departure_time IS 'departure_mjd as a timestamp.';
COMMENT ON COLUMN best_opportunities.arrival_time IS 'arrival_mjd as a timestamp.';
COMMENT ON COLUMN best_opportunities.asteroid_name IS 'The asteroid, as asteroid_names calls it.';
