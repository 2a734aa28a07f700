CREATE TABLE ring_trials (
    run_id INTEGER NOT NULL,
    ring_id INTEGER NOT NULL,
    attempt INTEGER NOT NULL,
    score DOUBLE NOT NULL
);
COMMENT ON TABLE ring_trials IS 'The sweep over rings: what each try of the dispatcher reached.';
COMMENT ON COLUMN ring_trials.run_id IS 'The run; see runs.';
COMMENT ON COLUMN ring_trials.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN ring_trials.attempt IS 'The restart of the dispatcher, from 1.';
COMMENT ON COLUMN ring_trials.score IS 'J as planned (paper''s method) or as bounded (prices), before deep-space manoeuvres (no unit).';

CREATE TABLE dispatch_progress (
    run_id INTEGER NOT NULL,
    ring_id INTEGER NOT NULL,
    attempt INTEGER NOT NULL,
    iteration INTEGER NOT NULL,
    score DOUBLE NOT NULL
);
COMMENT ON TABLE dispatch_progress IS 'The dispatcher''s best score so far, by GA and PSO generation or by annealing restart.';
COMMENT ON COLUMN dispatch_progress.run_id IS 'The run; see runs.';
COMMENT ON COLUMN dispatch_progress.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN dispatch_progress.attempt IS 'The restart of the dispatcher, from 1.';
COMMENT ON COLUMN dispatch_progress.iteration IS 'The generation or restart, from 1.';
COMMENT ON COLUMN dispatch_progress.score IS 'The score J (no unit).';

CREATE TABLE first_allocations (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    station INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    tof_days DOUBLE NOT NULL,
    arrival_mass_kg DOUBLE NOT NULL
);
COMMENT ON TABLE first_allocations IS 'The paper''s dispatcher only: the schedule before rebalancing.';
COMMENT ON COLUMN first_allocations.run_id IS 'The run; see runs.';
COMMENT ON COLUMN first_allocations.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN first_allocations.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN first_allocations.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN first_allocations.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN first_allocations.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN first_allocations.arrival_mass_kg IS 'Mass on arrival (kg).';

CREATE TABLE rebalancing (
    run_id INTEGER NOT NULL,
    turn INTEGER NOT NULL,
    lightest_kg DOUBLE NOT NULL,
    mean_kg DOUBLE NOT NULL
);
COMMENT ON TABLE rebalancing IS 'The paper''s dispatcher only: the stations at each turn of rebalancing.';
COMMENT ON COLUMN rebalancing.run_id IS 'The run; see runs.';
COMMENT ON COLUMN rebalancing.turn IS 'The turn, from 1.';
COMMENT ON COLUMN rebalancing.lightest_kg IS 'The lightest station (kg).';
COMMENT ON COLUMN rebalancing.mean_kg IS 'The mean station (kg).';

CREATE TABLE chain_pool (
    run_id INTEGER NOT NULL,
    chain INTEGER NOT NULL,
    asteroid_ids BIGINT[] NOT NULL,
    epochs_mjd DOUBLE[] NOT NULL,
    chosen BOOLEAN NOT NULL
);
COMMENT ON TABLE chain_pool IS 'Every chain that the rounds of improvement have found.';
COMMENT ON COLUMN chain_pool.run_id IS 'The run; see runs.';
COMMENT ON COLUMN chain_pool.chain IS 'The place in the pool, from 1.';
COMMENT ON COLUMN chain_pool.asteroid_ids IS 'The asteroids in order of flyby.';
COMMENT ON COLUMN chain_pool.epochs_mjd IS 'The launch, then each flyby (MJD).';
COMMENT ON COLUMN chain_pool.chosen IS 'True for the fleet that the last round chose.';

CREATE TABLE rounds (
    run_id INTEGER NOT NULL,
    round INTEGER NOT NULL,
    score DOUBLE NOT NULL,
    kept BOOLEAN NOT NULL
);
COMMENT ON TABLE rounds IS 'Every complete solution that a run has made. Only the best is kept in the other tables.';
COMMENT ON COLUMN rounds.run_id IS 'The run; see runs.';
COMMENT ON COLUMN rounds.round IS '0 for the first solution, then each round of improvement.';
COMMENT ON COLUMN rounds.score IS 'J by the verifier, 0 if invalid (no unit).';
COMMENT ON COLUMN rounds.kept IS 'True if it beat all before it.';

CREATE TABLE tuning_trials (
    tuning_id INTEGER NOT NULL,
    trial INTEGER NOT NULL,
    first_leg_days DOUBLE NOT NULL,
    leg_days DOUBLE NOT NULL,
    ring_au DOUBLE NOT NULL,
    campaign_index DOUBLE NOT NULL
);
COMMENT ON TABLE tuning_trials IS 'Each candidate that `gtoc11 tune` has judged.';
COMMENT ON COLUMN tuning_trials.tuning_id IS 'The call of `gtoc11 tune`, from 1.';
COMMENT ON COLUMN tuning_trials.trial IS 'The candidate, from 1.';
COMMENT ON COLUMN tuning_trials.first_leg_days IS 'Time from Earth to the first asteroid (days).';
COMMENT ON COLUMN tuning_trials.leg_days IS 'Time between asteroids (days).';
COMMENT ON COLUMN tuning_trials.ring_au IS 'Ring radius (AU).';
COMMENT ON COLUMN tuning_trials.campaign_index IS 'J if Edelbaum''s masses were shared evenly by the stations (no unit).';
