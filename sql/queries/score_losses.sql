-- Where J is lost: what it would be if each loss in turn were the last.
-- $run run = latest
WITH run AS (SELECT * FROM runs JOIN scenarios USING (scenario_id) WHERE run_id = $run),
visited AS (SELECT * FROM visits WHERE run_id = $run),
reachable AS (
    SELECT asteroid_id, max(o.arrival_mass_kg) AS best_kg
    FROM opportunities AS o JOIN visited USING (asteroid_id)
    WHERE ring_id = (SELECT ring_id FROM run) AND departure_mjd >= flyby_mjd + (SELECT activation_days FROM run)
    GROUP BY asteroid_id
),
masses AS (
    SELECT
        sum(mass_kg) AS flown_kg,
        sum(greatest(best_kg, arrival_mass_kg)) AS deliverable_kg,
        sum(arrival_mass_kg) AS scheduled_kg
    FROM visited LEFT JOIN reachable USING (asteroid_id)
),
result AS (SELECT * FROM run_scores JOIN scenarios USING (scenario_id), masses WHERE run_id = $run),
levels AS (
    SELECT 1 AS place, 'mass flown by' AS level, flown_kg AS mass_kg FROM result
    UNION ALL SELECT 2, 'mass deliverable', deliverable_kg FROM result
    UNION ALL SELECT 3, 'mass scheduled', scheduled_kg FROM result
    UNION ALL SELECT 4, 'mass that counts', stations * lightest_kg FROM result
    UNION ALL SELECT 5, 'delta-v paid', stations * lightest_kg FROM result
),
scored AS (
    SELECT place, level, mass_kg, CASE WHEN place = 5 THEN score ELSE gtoc_score(mass_kg / stations, ring_au, []::DOUBLE[], fleet := ships) END AS score
    FROM levels, result
)
SELECT level, mass_kg, score, 100 * (1 - score / nullif(lag(score) OVER (ORDER BY place), 0)) AS lost_percent,
    [
        'All that the ships visit, shared evenly, if none of it burnt and delta-v were free',
        'What is left after each asteroid''s best transfer, to any station on any date',
        'What arrives, as each station takes arrivals only in its window',
        'Each station counts as much as the lightest, so the others'' surplus is lost',
        'The ships'' delta-v enters the denominator; this is J'
    ][place] AS meaning
FROM scored
ORDER BY place;
