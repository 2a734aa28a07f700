-- Trimming: the delta-v of each ship if its chain ends at each of its asteroids.
SELECT
    asteroid_id,
    f.ship,
    coalesce(sum(sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2) ORDER BY i.event), 0) AS dv_km_s
FROM flybys AS f
LEFT JOIN impulses AS i
    ON i.run_id = f.run_id AND i.step = f.step AND i.ship = f.ship AND i.event < f.event AND NOT is_launch
WHERE f.run_id = $run AND f.step = 'impulses'
GROUP BY asteroid_id, f.ship
ORDER BY asteroid_id;
