-- Every survey, with how many targets it reaches.
SELECT
    survey_id, label, s.from_id, s.to_id, mjd_to_date(first_departure_mjd)::DATE AS first_departure_date,
    mjd_to_date(last_departure_mjd)::DATE AS last_departure_date, least_days, most_days, thrust_n, planets,
    surveyed_targets = targets AS finished, targets, coalesce(reached, 0) AS reached_targets,
    coalesce(legs, 0) AS legs, seconds
FROM surveys AS s
LEFT JOIN (SELECT survey_id, count(DISTINCT (from_id, to_id)) AS reached, count(*) AS legs FROM survey_legs GROUP BY ALL) USING (survey_id)
ORDER BY survey_id;
