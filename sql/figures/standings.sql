-- The competition's top five beside this warehouse's latest twenty solutions.
SELECT place || '. ' || team AS name, score, 'GTOC11' AS source FROM leaderboard
UNION ALL (
    SELECT 'run ' || run_id || ' ' || if(s.label = '', preset, left(s.label, 40)), score,
        if(synthetic, 'synthetic belt (not comparable)', 'this warehouse')
    FROM run_scores AS s JOIN runs USING (run_id)
    ORDER BY run_id DESC
    LIMIT 20
)
ORDER BY score;
