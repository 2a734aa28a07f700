-- No key stands twice.
SELECT 'asteroids' AS source, [asteroid_id] AS key FROM asteroids GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'runs', [run_id] FROM runs GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'candidates', [run_id, asteroid_id] FROM candidates GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'phasing_samples', [ring_id, asteroid_id, sample] FROM phasing_samples GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'opportunities', [ring_id, asteroid_id, station] FROM opportunities
    GROUP BY ring_id, asteroid_id, station, departure_mjd HAVING count(*) > 1
UNION ALL SELECT 'chains', [run_id, ship] FROM chains GROUP BY run_id, step, ship HAVING count(*) > 1
UNION ALL SELECT 'flybys', [run_id, asteroid_id] FROM flybys SEMI JOIN (FROM runs WHERE status <> 'invalid') USING (run_id)
    GROUP BY run_id, step, asteroid_id HAVING count(*) > 1
UNION ALL SELECT 'impulses', [run_id, ship, event] FROM impulses GROUP BY run_id, step, ship, event HAVING count(*) > 1
UNION ALL SELECT 'station_windows', [run_id, station] FROM station_windows GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'assignments', [run_id, asteroid_id] FROM assignments GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'tours', [tour_id] FROM tours GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'tour_searches', [search_id] FROM tour_searches GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'surveys', [survey_id] FROM surveys GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'survey_legs', [leg_id] FROM survey_legs GROUP BY ALL HAVING count(*) > 1
UNION ALL SELECT 'pulled_orbits', [asteroid_id] FROM pulled_orbits GROUP BY asteroid_id, epoch_mjd HAVING count(*) > 1
UNION ALL SELECT 'planet_states', [body_id] FROM planet_states GROUP BY body_id, mjd HAVING count(*) > 1
UNION ALL SELECT 'transfers', [run_id, asteroid_id] FROM transfers GROUP BY ALL HAVING count(*) > 1;
