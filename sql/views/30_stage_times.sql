CREATE OR REPLACE VIEW stage_times AS
WITH listed AS (
    SELECT
        run_id,
        generate_subscripts(map_keys(stage_seconds), 1) AS stage_order,
        unnest(map_keys(stage_seconds)) AS stage,
        unnest(map_values(stage_seconds)) AS seconds
    FROM runs
)
SELECT listed.*, sum(seconds) OVER (PARTITION BY run_id ORDER BY stage_order) AS elapsed_seconds, run_label
FROM listed JOIN run_labels USING (run_id);

COMMENT ON VIEW stage_times IS 'The time that each finished stage took.';
COMMENT ON COLUMN stage_times.run_id IS 'The run; see runs.';
COMMENT ON COLUMN stage_times.stage_order IS 'The place of the stage, from 1.';
COMMENT ON COLUMN stage_times.stage IS 'The name of the stage.';
COMMENT ON COLUMN stage_times.seconds IS 'Its wall time, without waits for another process''s lock (seconds).';
COMMENT ON COLUMN stage_times.elapsed_seconds IS 'The wall time of all stages up to its end (seconds).';
COMMENT ON COLUMN stage_times.run_label IS 'The run, as run_labels calls it.';
