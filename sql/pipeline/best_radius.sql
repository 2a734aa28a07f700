-- The radius at which the heavier asteroids promise the best J, by Edelbaum, in the time that they leave the ships.
-- The factor is measured: a smaller ring laps the belt sooner, so its schedule loses less.
WITH heavy AS (FROM asteroids WHERE a_au < 6 AND mass_kg > 0 ORDER BY mass_kg DESC, asteroid_id LIMIT 30000),
flights AS (
    SELECT ring_au, mass_kg, edelbaum_days(a_au, ring_au, plane_angle_deg(i_deg, raan_deg, $i_deg, $raan_deg), thrust := $thrust) AS days
    FROM heavy, (SELECT 0.65 * 1.03 ** range AS ring_au FROM range(52))
),
promises AS (
    SELECT ring_au, mass_left_kg(mass_kg, days, burn := $burn) * greatest(0, 1 - days / $useful_days) / ring_au ** 2 AS worth
    FROM flights
    QUALIFY row_number() OVER (PARTITION BY ring_au ORDER BY worth DESC) <= least(3000, count(*) OVER (PARTITION BY ring_au) / 5)
)
SELECT greatest(0.65, round(0.9 * ring_au, 2))
FROM promises
GROUP BY ring_au
ORDER BY avg(worth ** 0.25) DESC, ring_au
LIMIT 1;
