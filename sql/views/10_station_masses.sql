CREATE OR REPLACE VIEW station_masses AS
WITH slots AS (
    SELECT run_id, unnest(range(1, stations + 1))::INTEGER AS station
    FROM runs JOIN scenarios USING (scenario_id)
    WHERE run_id IN (SELECT run_id FROM chains WHERE step = 'final')
)
SELECT
    run_id,
    station,
    coalesce(sum(arrival_mass_kg), 0) AS mass_kg,
    count(asteroid_id) AS asteroids,
    min(arrival_mjd) AS first_arrival_mjd,
    max(arrival_mjd) AS last_arrival_mjd,
    mjd_to_date(min(arrival_mjd)) AS first_arrival_time,
    mjd_to_date(max(arrival_mjd)) AS last_arrival_time,
    run_label
FROM slots JOIN run_labels USING (run_id) LEFT JOIN transfers USING (run_id, station)
GROUP BY run_id, station, run_label;

COMMENT ON VIEW station_masses IS 'What each station of each solution has received.';
COMMENT ON COLUMN station_masses.run_id IS 'The run; see runs.';
COMMENT ON COLUMN station_masses.station IS 'The station, from 1.';
COMMENT ON COLUMN station_masses.mass_kg IS 'Mass of the station (kg).';
COMMENT ON COLUMN station_masses.asteroids IS 'Asteroids received (count).';
COMMENT ON COLUMN station_masses.first_arrival_mjd IS 'The first arrival (MJD).';
COMMENT ON COLUMN station_masses.last_arrival_mjd IS 'The last arrival (MJD).';
COMMENT ON COLUMN station_masses.first_arrival_time IS 'first_arrival_mjd as a timestamp.';
COMMENT ON COLUMN station_masses.last_arrival_time IS 'last_arrival_mjd as a timestamp.';
COMMENT ON COLUMN station_masses.run_label IS 'The run, as run_labels calls it.';
