-- The campaign with this id, or the latest if the id is NULL.
FROM runs
WHERE preset <> $ingested AND run_id = coalesce($run, run_id)
ORDER BY run_id DESC
LIMIT 1;
