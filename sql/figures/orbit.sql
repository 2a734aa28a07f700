-- One revolution of an asteroid, or of Earth as body 0.
WITH period AS (SELECT 365.26 * coalesce((SELECT a_au FROM asteroids WHERE asteroid_id = $asteroid), 1) ** 1.5 AS days)
SELECT x_km / 1.49597870691e8 AS x_au, y_km / 1.49597870691e8 AS y_au
FROM period, range(241) AS t(n), two_body_state($asteroid, 95739 + days * n / 240)
ORDER BY n;
