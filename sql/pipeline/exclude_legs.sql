DELETE FROM leg_graph
WHERE run_id = $run AND (
    asteroid_id IN (SELECT asteroid_id FROM exclusions WHERE run_id = $run)
    OR from_asteroid_id IN (SELECT asteroid_id FROM exclusions WHERE run_id = $run)
);
