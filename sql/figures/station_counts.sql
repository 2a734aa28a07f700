SELECT station, 'final' AS plan, count(*) AS asteroids FROM transfers WHERE run_id = $run GROUP BY station
UNION ALL
SELECT station, 'first allocation', count(*) FROM first_allocations WHERE run_id = $run GROUP BY station
ORDER BY plan DESC, station;
