WITH arrivals AS (
    SELECT 'final' AS plan, asteroid_id, station, arrival_mjd, arrival_mass_kg FROM transfers WHERE run_id = $run
    UNION ALL
    SELECT 'first', asteroid_id, station, arrival_mjd, arrival_mass_kg FROM first_allocations WHERE run_id = $run
)
SELECT
    asteroid_id, station, mjd_to_date(arrival_mjd) AS arrival,
    sum(arrival_mass_kg) OVER (PARTITION BY station ORDER BY arrival_mjd, asteroid_id) AS mass_kg
FROM arrivals
WHERE plan = $plan
ORDER BY arrival_mjd, asteroid_id;
