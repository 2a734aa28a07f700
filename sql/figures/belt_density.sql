SELECT floor(a_au * 50) / 50 + 0.01 AS a_au, floor(i_deg * 2) / 2 + 0.25 AS i_deg, count(*) AS asteroids
FROM asteroids
WHERE a_au BETWEEN 1.5 AND 3.5 AND i_deg < 30
GROUP BY ALL;
