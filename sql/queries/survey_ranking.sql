-- Each target's best leg in a survey, cheapest first.
-- $survey survey = latest
WITH best AS (
    SELECT arg_min(leg_id, (coalesce(propellant_kg, departure_km_s + arrival_km_s), leg_id)) AS leg_id, count(*) AS windows
    FROM survey_legs
    WHERE survey_id = $survey
    GROUP BY from_id, to_id
)
SELECT
    target_id, name, mjd_to_date(departure_mjd)::DATE AS departure_date, tof_days, departure_km_s, arrival_km_s,
    total_km_s, propellant_kg, declination_deg, size_km, uncertainty, reliable, windows, leg_id
FROM survey_windows JOIN best USING (leg_id)
ORDER BY cost, leg_id;
