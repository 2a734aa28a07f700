CREATE OR REPLACE VIEW deliveries AS
SELECT run_id, asteroid_id, ship, station, flyby_mjd, departure_mjd, arrival_mjd, tof_days, arrival_mass_kg,
    sum(arrival_mass_kg) OVER (PARTITION BY run_id, station ORDER BY arrival_mjd, asteroid_id) AS station_mass_kg,
    mjd_to_date(flyby_mjd) AS flyby_time, mjd_to_date(departure_mjd) AS departure_time, mjd_to_date(arrival_mjd) AS arrival_time,
    asteroid_name, run_label
FROM transfers JOIN asteroid_names USING (asteroid_id) JOIN run_labels USING (run_id)
    LEFT JOIN (FROM flybys WHERE step = 'final') USING (run_id, asteroid_id);
COMMENT ON VIEW deliveries IS 'Each delivered asteroid from its flyby to its station, ready for a chart.';
COMMENT ON COLUMN deliveries.run_id IS 'The run; see runs.';
COMMENT ON COLUMN deliveries.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN deliveries.ship IS 'The ship, from 1.';
COMMENT ON COLUMN deliveries.station IS 'The station, from 1.';
COMMENT ON COLUMN deliveries.flyby_mjd IS 'When the ship passes (MJD).';
COMMENT ON COLUMN deliveries.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN deliveries.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN deliveries.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN deliveries.arrival_mass_kg IS 'Mass on arrival (kg).';
COMMENT ON COLUMN deliveries.station_mass_kg IS 'Mass of the station once it has arrived (kg).';
COMMENT ON COLUMN deliveries.flyby_time IS 'flyby_mjd as a timestamp.';
COMMENT ON COLUMN deliveries.departure_time IS 'departure_mjd as a timestamp.';
COMMENT ON COLUMN deliveries.arrival_time IS 'arrival_mjd as a timestamp.';
COMMENT ON COLUMN deliveries.asteroid_name IS 'The asteroid, as asteroid_names calls it.';
COMMENT ON COLUMN deliveries.run_label IS 'The run, as run_labels calls it.';
