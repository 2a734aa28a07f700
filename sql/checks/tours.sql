-- Each tour agrees with its events, and keeps the rules of its search.
WITH spaced AS (
    SELECT *, mjd - lag(mjd) OVER (PARTITION BY tour_id, asteroid_id > 0 ORDER BY event) AS gap_days FROM tour_events
),
flown AS (
    SELECT
        tour_id, count(*) = count(DISTINCT event) AS numbered, min(mjd) AS first_mjd, max(mjd) AS last_mjd,
        sum(cost_km_s) AS cost_km_s, sum(value) AS total, max(flyby_km_s) AS fastest_km_s,
        min(sun_au) AS nearest_au, max(sun_au) AS farthest_au,
        min(gap_days) FILTER (asteroid_id > 0) AS least_gap_days,
        list(DISTINCT asteroid_id) FILTER (asteroid_id > 0) AS ids
    FROM spaced
    GROUP BY tour_id
)
SELECT tour_id, search_id
FROM tours FULL JOIN flown USING (tour_id) FULL JOIN tour_searches USING (search_id)
WHERE (
    numbered AND len(ids) = flybys AND abs(cost_km_s - dv_km_s) < 1e-9 AND abs(total - value) <= 1e-9 * value
    AND dv_km_s <= max_dv_km_s + 1e-9 AND first_mjd BETWEEN first_launch_mjd AND last_launch_mjd
    AND last_mjd - first_mjd <= 365.25 * years + 1e-6 AND list_has_all(ids, required_ids)
    AND coalesce(fastest_km_s <= max_flyby_km_s, true) AND coalesce(least_gap_days >= min_gap_days - 1e-6, true)
    AND nearest_au >= least_sun_au AND coalesce(farthest_au <= most_sun_au, true)
) IS NOT true;
