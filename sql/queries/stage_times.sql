-- The time of each stage, with J wherever a stage ends in a complete solution.
-- $run run = latest
SELECT stage, seconds, 100 * seconds / sum(seconds) OVER () AS percent, elapsed_seconds, score
FROM stage_times AS t
LEFT JOIN rounds AS r ON r.run_id = t.run_id AND stage = CASE WHEN round = 0 THEN 'verify' ELSE 'improve ' || round END
WHERE t.run_id = $run
ORDER BY stage_order;
