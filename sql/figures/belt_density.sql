-- Every asteroid is counted. The outermost cells take the few that would stretch the axes.
WITH bounds AS (
    SELECT
        quantile_disc(a_au, 0.001) AS least_au, quantile_disc(a_au, 0.995) AS most_au, quantile_disc(i_deg, 0.999) AS most_deg,
        greatest(quantile_disc(a_au, 0.995) - quantile_disc(a_au, 0.001), 0.5) / 100 AS step_au,
        greatest(quantile_disc(i_deg, 0.999), 10) / 60 AS step_deg
    FROM asteroids
)
SELECT
    step_au * (floor(least(greatest(a_au, least_au), most_au) / step_au) + 0.5) AS a_au,
    step_deg * (floor(least(i_deg, most_deg) / step_deg) + 0.5) AS i_deg,
    count(*) AS asteroids
FROM asteroids, bounds
GROUP BY 1, 2;
