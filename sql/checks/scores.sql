-- The score in SQL is the verifier's.
SELECT run_id, score, verified_score
FROM runs LEFT JOIN run_scores USING (run_id)
WHERE abs(coalesce(score, -1) - verified_score) > 1e-9 * verified_score + 1e-9;
