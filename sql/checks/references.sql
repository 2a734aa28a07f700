-- Every asteroid, ring, scenario, run, station and chain that a row names exists.
WITH asteroid_users AS (
    SELECT asteroid_id FROM candidates UNION SELECT asteroid_id FROM phasing_samples
    UNION SELECT asteroid_id FROM opportunities UNION SELECT asteroid_id FROM flybys
    UNION SELECT asteroid_id FROM lambert_legs UNION SELECT asteroid_id FROM assignments
    UNION SELECT asteroid_id FROM transfers UNION SELECT asteroid_id FROM leg_graph
    UNION SELECT asteroid_id FROM pulled_orbits UNION SELECT asteroid_id FROM tour_events WHERE asteroid_id > 0
    UNION SELECT from_id FROM survey_legs WHERE from_id > 0 UNION SELECT to_id FROM survey_legs WHERE to_id > 0
),
ring_users AS (
    SELECT ring_id FROM runs UNION SELECT ring_id FROM phasing_samples
    UNION SELECT ring_id FROM opportunities UNION SELECT ring_id FROM ring_trials
),
run_users AS (
    SELECT run_id FROM candidates UNION SELECT run_id FROM chains UNION SELECT run_id FROM station_windows
    UNION SELECT run_id FROM assignments UNION SELECT run_id FROM transfers UNION SELECT run_id FROM rounds
    UNION SELECT run_id FROM leg_graph UNION SELECT run_id FROM window_drafts UNION SELECT run_id FROM sweep_runs
    UNION SELECT run_id FROM exclusions
),
station_users AS (
    SELECT ring_id, station FROM opportunities
    UNION SELECT ring_id, station FROM assignments JOIN runs USING (run_id)
    UNION SELECT ring_id, station FROM transfers JOIN runs USING (run_id)
)
SELECT 'asteroid' AS missing, asteroid_id AS id FROM asteroid_users ANTI JOIN asteroids USING (asteroid_id)
UNION ALL SELECT 'ring', ring_id FROM ring_users ANTI JOIN rings USING (ring_id)
UNION ALL SELECT 'run', run_id FROM run_users ANTI JOIN runs USING (run_id)
UNION ALL SELECT 'station', station FROM station_users JOIN rings USING (ring_id) WHERE station NOT BETWEEN 1 AND stations
UNION ALL SELECT 'scenario', scenario_id FROM runs ANTI JOIN scenarios USING (scenario_id)
UNION ALL SELECT 'ring for the rules of a run', run_id FROM runs JOIN scenarios USING (scenario_id)
    ANTI JOIN rings USING (ring_id, stations, start_mjd, end_mjd, thrust_m_s2, burn_per_s)
UNION ALL SELECT 'chain of a flyby', ship FROM flybys ANTI JOIN chains USING (run_id, step, ship)
UNION ALL SELECT 'chain of an impulse', ship FROM impulses ANTI JOIN chains USING (run_id, step, ship)
UNION ALL SELECT 'rows of a transfer', asteroid_id FROM transfers ANTI JOIN transfer_states USING (run_id, asteroid_id);
