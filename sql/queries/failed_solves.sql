-- The phasing samples of each ring, and how many of them failed.
SELECT ring_id, a_au, count(*) AS samples, count(*) FILTER (NOT converged) AS failed, 100 * failed / samples AS failed_percent
FROM phasing_samples JOIN rings USING (ring_id)
GROUP BY ring_id, a_au
ORDER BY ring_id;
