-- Every search for tours, with its best tour.
SELECT
    search_id, label, preset, seed, mjd_to_date(first_launch_mjd)::DATE AS first_launch_date,
    mjd_to_date(last_launch_mjd)::DATE AS last_launch_date, years, max_dv_km_s, s.planets,
    tour_id AS best_tour_id, flybys, value, dv_km_s, seconds
FROM tour_searches AS s JOIN tours USING (search_id)
QUALIFY tour_id = max(tour_id) OVER (PARTITION BY search_id)
ORDER BY search_id;
