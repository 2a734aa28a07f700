SELECT ship, description AS step, flybys, dv_km_s, paper_asteroids, paper_dv_km_s
FROM chains JOIN steps USING (step)
WHERE run_id = $run
ORDER BY step_order, ship;
