-- The cheapest tour that a search found for each number of flybys, or step in value.
-- $search search = latest
SELECT
    tour_id, flybys, value, dv_km_s, mjd_to_date(launch_mjd)::DATE AS launch_date, launch_km_s,
    mjd_to_date(end_mjd)::DATE AS end_date,
    tour_id NOT IN (SELECT tour_id FROM tour_events JOIN asteroids USING (asteroid_id) WHERE NOT reliable) AS reliable,
    assists, patched
FROM tours
WHERE search_id = $search AND period_day IS NULL
ORDER BY value, tour_id;
