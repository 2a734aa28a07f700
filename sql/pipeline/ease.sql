-- How readily ships pass each orbit, beside what it delivers. The weights come from a logistic fit
-- of which asteroids good fleets visit in GTOC11. The bound leaves a giant worth its detour.
SELECT
    asteroid_id,
    6 * e ** 2 + 44 * radians(plane_angle_deg(a.i_deg, a.raan_deg, r.i_deg, r.raan_deg)) ** 2 AS stray,
    a.a_au ** -1.8 * exp(-least(stray / greatest($flyby_km_s / 2, 1) ** 2, 2.5)) AS ease
FROM asteroids AS a, rings AS r
WHERE ring_id = $ring;
