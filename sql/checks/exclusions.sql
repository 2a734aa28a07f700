-- No ship visits an asteroid that its run's prune.where excludes.
SELECT run_id, asteroid_id FROM flybys SEMI JOIN exclusions USING (run_id, asteroid_id);
