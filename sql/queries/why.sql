-- How far an asteroid got in a run (cut, not sampled, a candidate, not a target, a target, in the graph, visited, delivered), and the figure that decided it.
-- $asteroid asteroid
-- $run run = latest
WITH listed AS (
    SELECT *, MAP(regexp_extract_all(settings, '"(\w+)":([-+.\de]+)', 1), regexp_extract_all(settings, '"(\w+)":([-+.\de]+)', 2)) AS numbers
    FROM (SELECT * REPLACE (regexp_replace(settings, ',"dispatch":.*', '') AS settings) FROM runs WHERE run_id = $run)
),
run AS (
    SELECT s.*, contains(settings, '"method":"paper"') AS by_paper, EXISTS (FROM candidates WHERE run_id = $run) AS pruned,
        EXISTS (FROM target_ranks WHERE run_id = $run) AS targeted,
        numbers['max_a_au']::DOUBLE AS max_a_au, numbers['max_e']::DOUBLE AS max_e, numbers['max_i_deg']::DOUBLE AS max_i_deg,
        numbers['min_mass_kg']::DOUBLE AS min_mass_kg, numbers['max_candidates']::DOUBLE AS max_candidates, numbers['targets']::DOUBLE AS targets,
        numbers['reserves']::DOUBLE AS reserves
    FROM listed JOIN scenarios AS s USING (scenario_id)
),
promises AS (
    SELECT asteroid_id, tof_days AS days, promise_kg, ease, rank AS promise_rank FROM prune_ranks WHERE run_id = $run
),
sampled AS (SELECT asteroid_id, best_kg, rank AS target_rank FROM target_ranks WHERE run_id = $run),
facts AS (
    SELECT a.*, run.*, days, promise_kg, ease, promise_rank, best_kg, target_rank, v.ship, v.flyby_mjd, v.station, v.arrival_mass_kg,
        EXISTS (FROM candidates WHERE run_id = $run AND asteroid_id = $asteroid) AS candidate,
        EXISTS (FROM exclusions WHERE run_id = $run AND asteroid_id = $asteroid) AS excluded,
        (SELECT count(*) FROM leg_graph WHERE run_id = $run AND asteroid_id = $asteroid) AS legs_in,
        (SELECT max(arrival_mass_kg) FROM off_phase_transfers WHERE run_id = $run AND asteroid_id = $asteroid) AS offered_kg,
        (SELECT median(arrival_mass_kg) FROM transfers WHERE run_id = $run) AS usual_kg
    FROM asteroids AS a LEFT JOIN promises USING (asteroid_id) LEFT JOIN sampled USING (asteroid_id)
        LEFT JOIN (FROM visits WHERE run_id = $run) AS v USING (asteroid_id), run
    WHERE asteroid_id = $asteroid
),
verdict AS (
    SELECT asteroid_id, reliable, CASE
        WHEN station IS NOT NULL THEN ('delivered', format('ship {} flies by on {}, and it arrives at station {} with {:.4g} kg', ship, mjd_to_date(flyby_mjd)::DATE, station, arrival_mass_kg), arrival_mass_kg, NULL)
        WHEN ship IS NOT NULL AND offered_kg IS NULL THEN ('visited', format('ship {} reaches it on {}, but no transfer after that was given a window', ship, mjd_to_date(flyby_mjd)::DATE), flyby_mjd, NULL)
        WHEN ship IS NOT NULL THEN ('visited', format('ship {} reaches it, but its {:.4g} kg at best are not worth the delta-v or are not needed', ship, offered_kg), offered_kg, usual_kg)
        WHEN legs_in > 0 THEN ('in the graph', concat(legs_in, ' legs lead to it, but other routes score more', format('; it could deliver {:.4g} kg, and the median delivery is {:.4g} kg', coalesce(best_kg, promise_kg), usual_kg)), coalesce(best_kg, promise_kg), usual_kg)
        WHEN excluded THEN ('cut', 'it does not meet prune.where: ' || (SELECT prune_where FROM runs WHERE run_id = $run), NULL, NULL)
        WHEN NOT pruned THEN ('not visited', 'this run has no search of its own', NULL, NULL)
        WHEN mass_kg IS NULL THEN ('cut', 'its mass is unknown', NULL, NULL)
        WHEN a_au > max_a_au THEN ('cut', format('a = {:g} AU is over prune.max_a_au = {:g}', a_au, max_a_au), a_au, max_a_au)
        WHEN e > max_e THEN ('cut', format('e = {:g} is over prune.max_e = {:g}', e, max_e), e, max_e)
        WHEN i_deg > max_i_deg THEN ('cut', format('i = {:g} degrees is over prune.max_i_deg = {:g}', i_deg, max_i_deg), i_deg, max_i_deg)
        WHEN mass_kg < min_mass_kg THEN ('cut', format('{:.4g} kg is under prune.min_mass_kg = {:g}', mass_kg, min_mass_kg), mass_kg, min_mass_kg)
        WHEN promise_kg IS NULL AND NOT candidate THEN ('not sampled', 'it was not among the candidates; an earlier release made this run, and stored no ranks', NULL, max_candidates)
        WHEN promise_kg IS NULL THEN ('a candidate', 'no beam kept a flyby of it; an earlier release made this run, and stored no ranks', NULL, NULL)
        WHEN promise_kg = 0 THEN ('cut', format('its flight of about {:.0f} days outlasts its mass or the mission', days), days, least(1 / nullif(burn_per_s * 86400, 0), end_mjd - start_mjd))
        WHEN NOT candidate THEN ('not sampled', format('its promise of {:.4g} kg, times an ease of {:.3g}, ranks {}, beyond prune.max_candidates = {:g}', promise_kg, ease, promise_rank, max_candidates)
            || CASE WHEN reserves > 0 THEN format('; the next {:g}, prune.reserves, count only where a ship passes near', reserves) ELSE '' END, promise_rank, max_candidates)
        WHEN by_paper THEN ('a target', format('no ship''s beam chose it; it promises {:.4g} kg, and the median delivery is {:.4g} kg', promise_kg, coalesce(usual_kg, 0)), promise_kg, usual_kg)
        WHEN NOT targeted THEN ('a candidate', format('it ranks {}, and the run has not yet chosen its targets', promise_rank), promise_rank, max_candidates)
        WHEN best_kg IS NULL THEN ('not sampled', 'it is a candidate, but has no converged sample', 0, NULL)
        WHEN best_kg = 0 THEN ('not a target', 'each of its sampled transfers burns all its mass', 0, NULL)
        WHEN target_rank > targets THEN ('not a target', format('its best arrival of {:.4g} kg, times an ease of {:.3g}, ranks {}, beyond search.targets = {:g}', best_kg, ease, target_rank, targets), target_rank, targets)
        ELSE ('a target', format('no beam kept a flyby of it; it could deliver {:.4g} kg, and the median delivery is {:.4g} kg', best_kg, coalesce(usual_kg, 0)), best_kg, usual_kg)
    END::STRUCT(reached VARCHAR, reason VARCHAR, figure DOUBLE, against DOUBLE) AS found
    FROM facts
)
SELECT asteroid_id, asteroid_name(asteroid_id) AS name, found.*, reliable FROM verdict;
