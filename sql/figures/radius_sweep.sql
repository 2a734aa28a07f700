SELECT a_au, i_deg, avg(score) AS mean, max(score) AS best
FROM ring_trials JOIN rings USING (ring_id)
WHERE run_id = $run
GROUP BY ring_id, a_au, i_deg
ORDER BY a_au;
