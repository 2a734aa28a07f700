-- The sampled candidates, by the most that they can deliver, weighed by the ease of their orbits.
WITH deliveries AS (
    SELECT asteroid_id, max(mass_left_kg(mass_kg, tof_days, burn := burn_per_s)) AS best_kg
    FROM phasing_samples JOIN candidates USING (asteroid_id) JOIN asteroids USING (asteroid_id) JOIN rings USING (ring_id)
    WHERE ring_id = $ring AND run_id = $run AND converged
    GROUP BY asteroid_id
)
SELECT
    asteroid_id, best_kg, ease,
    CASE WHEN best_kg > 0 THEN row_number() OVER (ORDER BY best_kg * ease DESC, asteroid_id) END AS rank
FROM deliveries JOIN eases USING (asteroid_id)
ORDER BY asteroid_id;
