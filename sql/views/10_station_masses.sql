CREATE OR REPLACE VIEW station_masses AS
WITH solved AS (SELECT DISTINCT run_id FROM chains WHERE step = 'final'),
stations AS (SELECT unnest(range(1, 13))::INTEGER AS station)
SELECT
    run_id,
    station,
    coalesce(sum(arrival_mass_kg), 0) AS mass_kg,
    count(asteroid_id) AS asteroids,
    min(arrival_mjd) AS first_arrival_mjd,
    max(arrival_mjd) AS last_arrival_mjd
FROM solved CROSS JOIN stations LEFT JOIN transfers USING (run_id, station)
GROUP BY run_id, station;

COMMENT ON VIEW station_masses IS 'What each station of each solution has received.';
COMMENT ON COLUMN station_masses.run_id IS 'The run; see runs.';
COMMENT ON COLUMN station_masses.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN station_masses.mass_kg IS 'Mass of the station (kg).';
COMMENT ON COLUMN station_masses.asteroids IS 'Asteroids received (count).';
COMMENT ON COLUMN station_masses.first_arrival_mjd IS 'The first arrival (MJD).';
COMMENT ON COLUMN station_masses.last_arrival_mjd IS 'The last arrival (MJD).';
