-- Each leg of a survey stands once, and keeps that survey's rules.
SELECT leg_id, survey_id
FROM survey_legs AS l LEFT JOIN surveys AS s USING (survey_id)
QUALIFY (
    count(*) OVER (PARTITION BY survey_id, l.from_id, l.to_id, departure_mjd, arrival_mjd) = 1
    AND l.from_id = coalesce(s.from_id, l.from_id) AND l.to_id = coalesce(s.to_id, l.to_id) AND l.from_id <> l.to_id
    AND departure_mjd BETWEEN first_departure_mjd AND last_departure_mjd
    AND arrival_mjd - departure_mjd BETWEEN least_days - 1e-6 AND most_days + 1e-6
    AND l.revolutions BETWEEN 0 AND coalesce(s.revolutions, l.revolutions)
    AND least(departure_km_s, arrival_km_s) >= 0 AND isfinite(departure_km_s + arrival_km_s)
    AND if(
        thrust_n IS NULL,
        propellant_kg IS NULL,
        arrival_km_s = 0 AND departure_km_s <= max_launch_km_s + 1e-9 AND propellant_kg
            BETWEEN 0 AND least(mass_kg, 1.000001 * thrust_n / (isp_s * 9.80665) * 86400 * (arrival_mjd - departure_mjd))
    )
) IS NOT true;
