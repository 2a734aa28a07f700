SELECT count(*) AS samples, count(*) FILTER (NOT converged) AS failed
FROM phasing_samples SEMI JOIN wanted USING (asteroid_id)
WHERE ring_id = $ring;
