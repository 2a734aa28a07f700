-- Every transfer starts 30 days or more after its flyby.
WITH flown AS (SELECT * FROM flybys WHERE step = 'final')
SELECT run_id, asteroid_id, departure_mjd - flyby_mjd AS days
FROM transfers JOIN runs USING (run_id) LEFT JOIN flown USING (run_id, asteroid_id)
WHERE status <> 'invalid' AND run_id IN (SELECT run_id FROM flown) AND coalesce(days, 0) < 30 - 1e-9;
