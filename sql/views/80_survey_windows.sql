CREATE OR REPLACE VIEW survey_windows AS
SELECT
    survey_id, leg_id, CASE WHEN s.from_id IS NULL THEN l.from_id ELSE l.to_id END AS target_id, asteroid_name AS name,
    departure_mjd, arrival_mjd - departure_mjd AS tof_days, departure_km_s, arrival_km_s,
    departure_km_s + arrival_km_s AS total_km_s, propellant_kg, coalesce(propellant_kg, total_km_s) AS cost,
    declination_deg, l.revolutions, coalesce(diameter_km, diameter_from_h_km(h_mag)) AS size_km, uncertainty, l.reliable
FROM survey_legs AS l
JOIN surveys AS s USING (survey_id)
LEFT JOIN (FROM asteroids JOIN asteroid_names USING (asteroid_id)) AS a ON a.asteroid_id = CASE WHEN s.from_id IS NULL THEN l.from_id ELSE l.to_id END;
COMMENT ON VIEW survey_windows IS 'The legs of all surveys, each with its target and the figure that it ranks by.';
COMMENT ON COLUMN survey_windows.survey_id IS 'The survey; see surveys.';
COMMENT ON COLUMN survey_windows.leg_id IS 'The leg; see survey_legs.';
COMMENT ON COLUMN survey_windows.target_id IS 'The end that differs between the survey''s legs.';
COMMENT ON COLUMN survey_windows.name IS 'What that asteroid is called, if the catalogue has names.';
COMMENT ON COLUMN survey_windows.departure_mjd IS 'The date of the departure (MJD).';
COMMENT ON COLUMN survey_windows.tof_days IS 'The flight time (days).';
COMMENT ON COLUMN survey_windows.departure_km_s IS 'The speed relative to the first body (km/s).';
COMMENT ON COLUMN survey_windows.arrival_km_s IS 'The speed relative to the second (km/s).';
COMMENT ON COLUMN survey_windows.total_km_s IS 'Their sum (km/s).';
COMMENT ON COLUMN survey_windows.propellant_kg IS 'What an electric engine burns (kg).';
COMMENT ON COLUMN survey_windows.cost IS 'The propellant, or without an engine the sum of the speeds.';
COMMENT ON COLUMN survey_windows.declination_deg IS 'Of a launch from Earth (degrees).';
COMMENT ON COLUMN survey_windows.revolutions IS 'Its full revolutions about the Sun.';
COMMENT ON COLUMN survey_windows.size_km IS 'The target''s diameter, or else that which its H gives at an albedo of 0.14 (km).';
COMMENT ON COLUMN survey_windows.uncertainty IS 'Of the target''s orbit; see asteroids.';
COMMENT ON COLUMN survey_windows.reliable IS 'As in survey_legs.';
