CREATE TABLE exclusions (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL
);
COMMENT ON TABLE exclusions IS 'The asteroids that did not meet a run''s prune.where when it began.';
COMMENT ON COLUMN exclusions.run_id IS 'The run; see runs.';
COMMENT ON COLUMN exclusions.asteroid_id IS 'The catalogue id of the asteroid.';

ALTER TABLE runs ADD COLUMN prune_where VARCHAR;
COMMENT ON COLUMN runs.prune_where IS 'The SQL condition of the setting prune.where; NULL for none.';
