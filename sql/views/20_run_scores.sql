CREATE OR REPLACE VIEW run_scores AS
WITH spent AS (
    SELECT run_id, ship, sum(sqrt(dvx_km_s ** 2 + dvy_km_s ** 2 + dvz_km_s ** 2)) AS dv_km_s
    FROM impulses
    WHERE step = 'final' AND NOT is_launch
    GROUP BY run_id, ship
),
fleets AS (SELECT run_id, list(dv_km_s ORDER BY ship) AS dvs_km_s FROM spent GROUP BY run_id),
built AS (
    SELECT run_id, min(mass_kg) AS lightest_kg, sum(asteroids)::BIGINT AS asteroids
    FROM station_masses
    GROUP BY run_id
)
SELECT
    run_id,
    CASE
        WHEN status = 'invalid' THEN 0
        ELSE gtoc_score(lightest_kg, a_au, coalesce(dvs_km_s, []), fleet := ships)
    END AS score,
    label,
    lightest_kg,
    asteroids,
    coalesce(list_aggregate(dvs_km_s, 'sum'), 0) AS dv_km_s,
    a_au AS ring_au,
    (SELECT synthetic FROM catalogue) AS synthetic,
    scenario_id = 1 AND (SELECT fingerprint FROM catalogue) = 'f0f441c2f9cc60c34b4ed3013801622eba35d042a154f087eef2359108d699d1' AS official,
    scenario_id,
    run_label,
    started_at AS run_started_time
FROM built JOIN runs USING (run_id) JOIN run_labels USING (run_id) JOIN rings USING (ring_id) JOIN scenarios USING (scenario_id) LEFT JOIN fleets USING (run_id);

COMMENT ON VIEW run_scores IS 'J for each solution, computed from its impulses and transfers.';
COMMENT ON COLUMN run_scores.run_id IS 'The run; see runs.';
COMMENT ON COLUMN run_scores.score IS 'The score J, or 0 for a solution that breaks a rule (no unit).';
COMMENT ON COLUMN run_scores.label IS 'The name that the user gave the run.';
COMMENT ON COLUMN run_scores.lightest_kg IS 'Mass of the lightest station (kg).';
COMMENT ON COLUMN run_scores.asteroids IS 'Asteroids transferred (count).';
COMMENT ON COLUMN run_scores.dv_km_s IS 'Delta-v of all ships (km/s).';
COMMENT ON COLUMN run_scores.ring_au IS 'Ring radius (AU).';
COMMENT ON COLUMN run_scores.synthetic IS 'True if the score is on the synthetic belt.';
COMMENT ON COLUMN run_scores.official IS 'True on the official catalogue under GTOC11''s rules, where alone J compares with the leaderboard.';
COMMENT ON COLUMN run_scores.scenario_id IS 'The rules; see scenarios. 1 is GTOC11''s.';
COMMENT ON COLUMN run_scores.run_label IS 'The run, as run_labels calls it.';
COMMENT ON COLUMN run_scores.run_started_time IS 'When the run began (UTC).';
