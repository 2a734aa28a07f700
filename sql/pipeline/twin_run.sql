-- An earlier run whose graph stage had the same input, and whose graph no round has changed since.
WITH inputs AS (
    SELECT run_id, seed, version, regexp_replace(settings, ',"improve":.*', '') AS settings FROM runs
)
SELECT min(other.run_id)
FROM inputs AS own JOIN inputs AS other USING (seed, version, settings)
WHERE own.run_id = $run AND other.run_id < $run
    AND other.run_id IN (SELECT run_id FROM window_drafts WHERE stage = 'graph')
    AND NOT EXISTS (FROM exclusions WHERE run_id IN (own.run_id, other.run_id))
    AND other.run_id NOT IN (SELECT run_id FROM rounds WHERE round > 0);
