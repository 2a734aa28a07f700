-- One asteroid's launch windows in a survey, by date.
-- $asteroid asteroid
-- $survey survey = latest
SELECT
    leg_id, mjd_to_date(departure_mjd)::DATE AS departure_date, tof_days, departure_km_s, arrival_km_s,
    total_km_s, propellant_kg, declination_deg, revolutions, reliable
FROM survey_windows
WHERE survey_id = $survey AND target_id = $asteroid
ORDER BY departure_mjd, tof_days;
