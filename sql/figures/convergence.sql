SELECT format('{:.3f} AU, i {:.1f}°, try {}', a_au, i_deg, attempt) AS trial, iteration, score
FROM dispatch_progress JOIN rings USING (ring_id)
WHERE run_id = $run
QUALIFY iteration % (1 + max(iteration) OVER () // 300) = 0 AND dense_rank() OVER (ORDER BY ring_id, attempt) <= 24
ORDER BY a_au, ring_id, attempt, iteration;
