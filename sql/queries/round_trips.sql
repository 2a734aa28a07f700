-- Each target's best round trip, from a survey that leaves Earth and one that returns. Earth's air does the last braking.
-- $stay_days number = 0
-- $max_entry_km_s number = 100
-- $outbound outbound = latest
-- $inbound inbound = latest
WITH back AS (
    -- 122.5866 km^2/s^2 is the square of the escape speed, 125 km above Earth.
    SELECT *, sqrt(arrival_km_s ** 2 + 122.5866) AS entry_km_s
    FROM survey_legs
    WHERE survey_id = $inbound AND entry_km_s <= $max_entry_km_s
),
pairs AS (
    SELECT
        o.to_id, o.leg_id AS outbound_leg_id, b.leg_id AS inbound_leg_id,
        coalesce(o.propellant_kg + b.propellant_kg, o.propellant_kg, b.propellant_kg, 0) AS burnt_kg,
        o.departure_km_s + o.arrival_km_s + b.departure_km_s AS sum_km_s
    FROM survey_legs AS o
    JOIN back AS b ON b.from_id = o.to_id AND b.departure_mjd >= o.arrival_mjd + $stay_days
    WHERE o.survey_id = $outbound
),
best AS (
    SELECT unnest(min({burnt_kg: burnt_kg, sum_km_s: sum_km_s, outbound_leg_id: outbound_leg_id, inbound_leg_id: inbound_leg_id}))
    FROM pairs
    GROUP BY to_id
)
SELECT
    target_id, name, mjd_to_date(o.departure_mjd)::DATE AS launch_date,
    b.departure_mjd - o.departure_mjd - tof_days AS stay_days, mjd_to_date(b.arrival_mjd)::DATE AS return_date,
    o.departure_km_s AS launch_km_s, o.arrival_km_s, b.departure_km_s, sum_km_s AS total_km_s,
    nullif(burnt_kg, 0) AS propellant_kg, entry_km_s, size_km, o.reliable AND b.reliable AS reliable,
    outbound_leg_id, inbound_leg_id
FROM best
JOIN survey_windows AS o ON o.leg_id = outbound_leg_id
JOIN back AS b ON b.leg_id = inbound_leg_id
ORDER BY burnt_kg, sum_km_s, target_id;
