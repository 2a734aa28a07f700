ALTER TABLE runs ADD COLUMN flow_run_id VARCHAR;
COMMENT ON COLUMN runs.flow_run_id IS 'The Prefect flow run that started it, by which a retry finds it again; NULL if a command did.';
