CREATE OR REPLACE VIEW visits AS
WITH latest AS (
    SELECT run_id, asteroid_id, ship, flyby_mjd, step
    FROM flybys JOIN steps USING (step)
    QUALIFY step_order = max(step_order) FILTER (step NOT IN ('trim', 'final')) OVER (PARTITION BY run_id)
        OR step = 'final'
),
once AS (
    SELECT * FROM latest
    QUALIFY row_number() OVER (PARTITION BY run_id, asteroid_id ORDER BY step = 'final' DESC) = 1
)
SELECT run_id, asteroid_id, ship, flyby_mjd, step = 'final' AS flown, mass_kg, station, arrival_mass_kg,
    mjd_to_date(flyby_mjd) AS flyby_time, asteroid_name, run_label
FROM once JOIN asteroids USING (asteroid_id) JOIN asteroid_names USING (asteroid_id) JOIN run_labels USING (run_id)
    LEFT JOIN transfers USING (run_id, asteroid_id);

COMMENT ON VIEW visits IS 'Every asteroid that a solution''s fleet reached before trimming, and what became of it.';
COMMENT ON COLUMN visits.run_id IS 'The run; see runs.';
COMMENT ON COLUMN visits.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN visits.ship IS 'The ship, from 1.';
COMMENT ON COLUMN visits.flyby_mjd IS 'When the ship passes (MJD).';
COMMENT ON COLUMN visits.flown IS 'False if the flyby was trimmed or dropped from the final ship.';
COMMENT ON COLUMN visits.mass_kg IS 'Mass before any thrust (kg).';
COMMENT ON COLUMN visits.station IS 'The station that it goes to; NULL if it is unused.';
COMMENT ON COLUMN visits.arrival_mass_kg IS 'Mass on arrival (kg); NULL if it is unused.';
COMMENT ON COLUMN visits.flyby_time IS 'flyby_mjd as a timestamp.';
COMMENT ON COLUMN visits.asteroid_name IS 'The asteroid, as asteroid_names calls it.';
COMMENT ON COLUMN visits.run_label IS 'The run, as run_labels calls it.';
