-- The sampled candidates that can deliver most, weighed by the ease of their orbits.
SELECT asteroid_id
FROM phasing_samples JOIN candidates USING (asteroid_id) JOIN asteroids USING (asteroid_id)
JOIN eases USING (asteroid_id) JOIN rings USING (ring_id)
WHERE ring_id = $ring AND run_id = $run AND converged
GROUP BY asteroid_id
HAVING max(mass_left_kg(mass_kg, tof_days, burn := burn_per_s)) > 0
ORDER BY max(ease * mass_left_kg(mass_kg, tof_days, burn := burn_per_s)) DESC, asteroid_id
LIMIT $limit;
