-- Each target's best leg among those that pass a page's filters. A filter that is NULL passes all.
SELECT
    target_id, name, departure_mjd, tof_days, departure_km_s, arrival_km_s, total_km_s, propellant_kg,
    size_km, uncertainty, reliable, leg_id, cost
FROM survey_windows
WHERE leg_id IN (
    SELECT arg_min(leg_id, (cost, leg_id))
    FROM survey_windows
    WHERE survey_id = $survey
        AND departure_mjd BETWEEN coalesce($first_mjd, '-inf'::DOUBLE) AND coalesce($last_mjd, 'inf'::DOUBLE)
        AND cost <= coalesce($most_cost, 'inf'::DOUBLE) AND coalesce(size_km, 0) >= coalesce($least_km, 0)
        AND coalesce(uncertainty, 0) <= coalesce($max_uncertainty, 9) AND (reliable OR NOT $only_reliable)
    GROUP BY target_id
)
ORDER BY cost, leg_id;
