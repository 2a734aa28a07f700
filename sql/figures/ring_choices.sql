-- The rings that have opportunities, with the run's own first.
FROM rings SEMI JOIN opportunities USING (ring_id)
ORDER BY ring_id IN (SELECT ring_id FROM runs WHERE run_id = $run) DESC, ring_id;
