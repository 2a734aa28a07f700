-- The launch dates and the first asteroid of the latest tour, unless the run is newer.
SELECT first_launch_mjd, asteroid_id
FROM tour_searches JOIN tours USING (search_id) JOIN tour_events USING (tour_id)
WHERE asteroid_id > 0 AND NOT EXISTS (FROM runs WHERE run_id = $run AND started_at > created_at)
ORDER BY tour_id DESC, event
LIMIT 1;
