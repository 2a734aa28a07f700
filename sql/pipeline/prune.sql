-- The paper's four cuts, then the asteroids that promise most, weighed by their ease. An eccentric
-- orbit beats Edelbaum's time at its best departure, so the promise is taken at a shorter one.
-- The listed asteroids are those that the user's condition excludes.
WITH passed AS (
    SELECT
        asteroid_id, e, mass_kg, burn_per_s, end_mjd - start_mjd AS mission_days,
        edelbaum_days(a.a_au, r.a_au, plane_angle_deg(a.i_deg, a.raan_deg, r.i_deg, r.raan_deg), thrust := thrust_m_s2) AS days
    FROM asteroids AS a, rings AS r
    WHERE ring_id = $ring
        AND a.a_au <= $max_a_au AND e <= $max_e AND a.i_deg <= $max_i_deg AND mass_kg >= $min_mass_kg
        AND asteroid_id NOT IN (SELECT asteroid_id FROM wanted)
),
promises AS (
    SELECT
        asteroid_id, days,
        if(days < mission_days, mass_left_kg(mass_kg, (1 - 0.25 * least(e, 0.3)) * days, burn := burn_per_s), 0) AS kg
    FROM passed
)
SELECT
    asteroid_id, days AS tof_days, kg AS promise_kg, ease,
    CASE WHEN kg > 0 THEN row_number() OVER (ORDER BY kg * ease DESC, asteroid_id) END AS rank
FROM promises JOIN eases USING (asteroid_id)
ORDER BY asteroid_id;
