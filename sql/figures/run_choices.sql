SELECT run_id, format('Run {}: J = {:,} {}', run_id, round(score)::BIGINT, label) AS title, rules
FROM run_scores JOIN run_rules USING (run_id)
ORDER BY run_id DESC;
