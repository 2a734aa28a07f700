SELECT s.*, status
FROM run_scores AS s JOIN runs USING (run_id)
WHERE run_id = $run AND verified_score IS NOT NULL;
