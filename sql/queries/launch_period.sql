-- The cheapest tour that a search found for each day of its launch period.
-- $search search = latest
SELECT
    period_day, tour_id, mjd_to_date(launch_mjd)::DATE AS launch_date, dv_km_s, excess_km_s ** 2 AS c3_km2_s2,
    declination_deg, mjd_to_date(end_mjd)::DATE AS end_date
FROM tours JOIN tour_events USING (tour_id)
WHERE search_id = $search AND period_day IS NOT NULL AND event = 1
ORDER BY period_day;
