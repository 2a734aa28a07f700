-- The ring in steps of five degrees from station 1, and each station's mass so far.
WITH ring AS (
    SELECT a_au, radians(i_deg) AS i, radians(raan_deg) AS node,
        radians(phase_deg) + sqrt(1.32712440018e11 / (a_au * 1.49597870691e8) ** 3) * 86400 * ($mjd - 95739) AS first
    FROM runs JOIN rings USING (ring_id)
    WHERE run_id = $run
),
points AS (SELECT *, first + radians(5 * n) AS u, if(n % 6 = 0 AND n < 72, n // 6 + 1, NULL) AS station FROM ring, range(73) AS t(n)),
built AS (
    SELECT station, sum(arrival_mass_kg) AS mass_kg FROM transfers WHERE run_id = $run AND arrival_mjd <= $mjd GROUP BY station
)
SELECT
    station, coalesce(mass_kg, 0) AS mass_kg,
    a_au * (cos(u) * cos(node) - sin(u) * sin(node) * cos(i)) AS x_au,
    a_au * (cos(u) * sin(node) + sin(u) * cos(node) * cos(i)) AS y_au,
    a_au * sin(u) * sin(i) AS z_au
FROM points LEFT JOIN built USING (station)
ORDER BY n;
