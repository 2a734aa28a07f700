-- Every run, with its score and time.
SELECT
    run_id, runs.label, preset, seed, status, score, asteroids, dv_km_s, ring_au,
    list_aggregate(map_values(stage_seconds), 'sum') AS seconds, synthetic
FROM runs LEFT JOIN run_scores USING (run_id)
ORDER BY run_id;
