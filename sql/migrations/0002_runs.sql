CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    label VARCHAR NOT NULL,
    preset VARCHAR NOT NULL,
    seed BIGINT NOT NULL,
    settings VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    ring_id INTEGER NOT NULL,
    thrust_type INTEGER NOT NULL,
    started_at TIMESTAMP NOT NULL,
    stage_seconds MAP(VARCHAR, DOUBLE) NOT NULL,
    verified_score DOUBLE
);
COMMENT ON TABLE runs IS 'One row for each campaign or ingested solution.';
COMMENT ON COLUMN runs.run_id IS 'The key of the run.';
COMMENT ON COLUMN runs.label IS 'The name that the user gave the run.';
COMMENT ON COLUMN runs.preset IS 'The preset that the settings started from, or ''ingested''.';
COMMENT ON COLUMN runs.seed IS 'The seed of every random choice.';
COMMENT ON COLUMN runs.settings IS 'All settings, as JSON text.';
COMMENT ON COLUMN runs.version IS 'The version of gtoc11 that started the run.';
COMMENT ON COLUMN runs.status IS '''unfinished'' (running or interrupted), ''failed'', ''finished'' or ''invalid''.';
COMMENT ON COLUMN runs.ring_id IS 'The ring in use; see rings.';
COMMENT ON COLUMN runs.thrust_type IS '0 for constant thrust over each step, 1 for smooth thrust.';
COMMENT ON COLUMN runs.started_at IS 'When the run began (UTC).';
COMMENT ON COLUMN runs.stage_seconds IS 'The time of each finished stage, in order (seconds).';
COMMENT ON COLUMN runs.verified_score IS 'J by the verifier (no unit); NULL until the stored solution has been verified.';

CREATE TABLE steps (
    step VARCHAR NOT NULL,
    step_order INTEGER NOT NULL,
    description VARCHAR NOT NULL,
    paper_asteroids INTEGER,
    paper_dv_km_s DOUBLE,
    PRIMARY KEY (step)
);
COMMENT ON TABLE steps IS 'The refinements that a ship goes through, with the totals of Armellin et al. after each.';
COMMENT ON COLUMN steps.step IS 'The name of the step.';
COMMENT ON COLUMN steps.step_order IS 'Its place, from 1.';
COMMENT ON COLUMN steps.description IS 'What it does.';
COMMENT ON COLUMN steps.paper_asteroids IS 'Asteroids that the paper''s ten ships visit after it (count).';
COMMENT ON COLUMN steps.paper_dv_km_s IS 'Delta-v of the paper''s ten ships after it (km/s).';
INSERT INTO steps VALUES
    ('search', 1, 'Beam search', 313, 243.32),
    ('epochs', 2, 'Refined epochs', 313, 209.67),
    ('impulses', 3, 'Optimal flyby impulses', 313, 204.39),
    ('pool', 4, 'Chosen from the pool', NULL, NULL),
    ('trim', 5, 'Trimmed', 294, 195.91),
    ('final', 6, 'Deep-space manoeuvres', 293, 194.90);

CREATE TABLE leaderboard (
    place INTEGER NOT NULL,
    team VARCHAR NOT NULL,
    score DOUBLE NOT NULL,
    lightest_kg DOUBLE NOT NULL,
    asteroids INTEGER NOT NULL,
    PRIMARY KEY (place)
);
COMMENT ON TABLE leaderboard IS 'The top five of GTOC11, as its organisers published them.';
COMMENT ON COLUMN leaderboard.place IS 'The final rank.';
COMMENT ON COLUMN leaderboard.team IS 'The name of the team.';
COMMENT ON COLUMN leaderboard.score IS 'The score J (no unit).';
COMMENT ON COLUMN leaderboard.lightest_kg IS 'Mass of the lightest station (kg).';
COMMENT ON COLUMN leaderboard.asteroids IS 'Asteroids transferred (count).';
INSERT INTO leaderboard VALUES
    (1, 'TsinghuaLAD&509', 8443.630, 1.81364e15, 388),
    (2, 'ACT&Friends', 6359.724, 2.0125e15, 301),
    (3, 'theAntipodes', 5992.298, 1.27672e15, 293),
    (4, 'UT Austin', 5885.469, 1.13283e15, 235),
    (5, 'ASRL', 5525.389, 1.10046e15, 209);

CREATE TABLE candidates (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL
);
COMMENT ON TABLE candidates IS 'The asteroids that a run''s pruning kept.';
COMMENT ON COLUMN candidates.run_id IS 'The run; see runs.';
COMMENT ON COLUMN candidates.asteroid_id IS 'The catalogue id of the asteroid.';

CREATE TABLE lambert_legs (
    run_id INTEGER NOT NULL,
    ship INTEGER NOT NULL,
    leg INTEGER NOT NULL,
    from_asteroid_id BIGINT,
    asteroid_id BIGINT NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    departure_vx_km_s DOUBLE NOT NULL,
    departure_vy_km_s DOUBLE NOT NULL,
    departure_vz_km_s DOUBLE NOT NULL,
    arrival_vx_km_s DOUBLE NOT NULL,
    arrival_vy_km_s DOUBLE NOT NULL,
    arrival_vz_km_s DOUBLE NOT NULL
);
COMMENT ON TABLE lambert_legs IS 'The legs of the chains that the search kept.';
COMMENT ON COLUMN lambert_legs.run_id IS 'The run; see runs.';
COMMENT ON COLUMN lambert_legs.ship IS 'The ship, 1 to 10.';
COMMENT ON COLUMN lambert_legs.leg IS 'The place of the leg in its chain, from 1.';
COMMENT ON COLUMN lambert_legs.from_asteroid_id IS 'Where the leg starts; NULL for Earth.';
COMMENT ON COLUMN lambert_legs.asteroid_id IS 'Where the leg ends.';
COMMENT ON COLUMN lambert_legs.departure_mjd IS 'When the leg starts (MJD).';
COMMENT ON COLUMN lambert_legs.arrival_mjd IS 'When the leg ends (MJD).';
COMMENT ON COLUMN lambert_legs.departure_vx_km_s IS 'Velocity along x at the start of the arc (km/s).';
COMMENT ON COLUMN lambert_legs.departure_vy_km_s IS 'Velocity along y at the start of the arc (km/s).';
COMMENT ON COLUMN lambert_legs.departure_vz_km_s IS 'Velocity along z at the start of the arc (km/s).';
COMMENT ON COLUMN lambert_legs.arrival_vx_km_s IS 'Velocity along x at the end of the arc (km/s).';
COMMENT ON COLUMN lambert_legs.arrival_vy_km_s IS 'Velocity along y at the end of the arc (km/s).';
COMMENT ON COLUMN lambert_legs.arrival_vz_km_s IS 'Velocity along z at the end of the arc (km/s).';

CREATE TABLE chains (
    run_id INTEGER NOT NULL,
    step VARCHAR NOT NULL,
    ship INTEGER NOT NULL,
    flybys INTEGER NOT NULL,
    dv_km_s DOUBLE NOT NULL
);
COMMENT ON TABLE chains IS 'Each ship after each refinement.';
COMMENT ON COLUMN chains.run_id IS 'The run; see runs.';
COMMENT ON COLUMN chains.step IS 'The refinement after which this holds; see steps.';
COMMENT ON COLUMN chains.ship IS 'The ship, 1 to 10.';
COMMENT ON COLUMN chains.flybys IS 'Asteroids visited (count).';
COMMENT ON COLUMN chains.dv_km_s IS 'Delta-v that counts toward J (km/s).';

CREATE TABLE flybys (
    run_id INTEGER NOT NULL,
    step VARCHAR NOT NULL,
    ship INTEGER NOT NULL,
    event INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    flyby_mjd DOUBLE NOT NULL,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL,
    vx_km_s DOUBLE NOT NULL,
    vy_km_s DOUBLE NOT NULL,
    vz_km_s DOUBLE NOT NULL
);
COMMENT ON TABLE flybys IS 'The flybys of each chain, with the ship''s state.';
COMMENT ON COLUMN flybys.run_id IS 'The run; see runs.';
COMMENT ON COLUMN flybys.step IS 'The refinement after which this holds; see steps.';
COMMENT ON COLUMN flybys.ship IS 'The ship, 1 to 10.';
COMMENT ON COLUMN flybys.event IS 'The row within the block of the ship in a solution file, from 1.';
COMMENT ON COLUMN flybys.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN flybys.flyby_mjd IS 'When the ship passes (MJD).';
COMMENT ON COLUMN flybys.x_km IS 'Position along x, J2000 ecliptic (km).';
COMMENT ON COLUMN flybys.y_km IS 'Position along y, J2000 ecliptic (km).';
COMMENT ON COLUMN flybys.z_km IS 'Position along z, J2000 ecliptic (km).';
COMMENT ON COLUMN flybys.vx_km_s IS 'Velocity along x (km/s).';
COMMENT ON COLUMN flybys.vy_km_s IS 'Velocity along y (km/s).';
COMMENT ON COLUMN flybys.vz_km_s IS 'Velocity along z (km/s).';

CREATE TABLE impulses (
    run_id INTEGER NOT NULL,
    step VARCHAR NOT NULL,
    ship INTEGER NOT NULL,
    event INTEGER NOT NULL,
    is_launch BOOLEAN NOT NULL,
    impulse_mjd DOUBLE NOT NULL,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL,
    vx_km_s DOUBLE NOT NULL,
    vy_km_s DOUBLE NOT NULL,
    vz_km_s DOUBLE NOT NULL,
    dvx_km_s DOUBLE NOT NULL,
    dvy_km_s DOUBLE NOT NULL,
    dvz_km_s DOUBLE NOT NULL
);
COMMENT ON TABLE impulses IS 'The impulses of each chain. The velocity is that before an impulse, but after a launch.';
COMMENT ON COLUMN impulses.run_id IS 'The run; see runs.';
COMMENT ON COLUMN impulses.step IS 'The refinement after which this holds; see steps.';
COMMENT ON COLUMN impulses.ship IS 'The ship, 1 to 10.';
COMMENT ON COLUMN impulses.event IS 'The row within the block of the ship in a solution file, from 1.';
COMMENT ON COLUMN impulses.is_launch IS 'True for the free excess velocity at Earth.';
COMMENT ON COLUMN impulses.impulse_mjd IS 'When it is given (MJD).';
COMMENT ON COLUMN impulses.x_km IS 'Position along x, J2000 ecliptic (km).';
COMMENT ON COLUMN impulses.y_km IS 'Position along y, J2000 ecliptic (km).';
COMMENT ON COLUMN impulses.z_km IS 'Position along z, J2000 ecliptic (km).';
COMMENT ON COLUMN impulses.vx_km_s IS 'Velocity along x (km/s).';
COMMENT ON COLUMN impulses.vy_km_s IS 'Velocity along y (km/s).';
COMMENT ON COLUMN impulses.vz_km_s IS 'Velocity along z (km/s).';
COMMENT ON COLUMN impulses.dvx_km_s IS 'The impulse along x (km/s).';
COMMENT ON COLUMN impulses.dvy_km_s IS 'The impulse along y (km/s).';
COMMENT ON COLUMN impulses.dvz_km_s IS 'The impulse along z (km/s).';

CREATE TABLE ship_states (
    run_id INTEGER NOT NULL,
    ship INTEGER NOT NULL,
    mjd DOUBLE NOT NULL,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL
);
COMMENT ON TABLE ship_states IS 'The final ships'' paths every ten days and at each event, for drawing.';
COMMENT ON COLUMN ship_states.run_id IS 'The run; see runs.';
COMMENT ON COLUMN ship_states.ship IS 'The ship, 1 to 10.';
COMMENT ON COLUMN ship_states.mjd IS 'The date (MJD).';
COMMENT ON COLUMN ship_states.x_km IS 'Position along x, J2000 ecliptic (km).';
COMMENT ON COLUMN ship_states.y_km IS 'Position along y, J2000 ecliptic (km).';
COMMENT ON COLUMN ship_states.z_km IS 'Position along z, J2000 ecliptic (km).';

CREATE TABLE schedules (
    run_id INTEGER NOT NULL,
    lightest_kg DOUBLE NOT NULL,
    upper_bound_kg DOUBLE
);
COMMENT ON TABLE schedules IS 'The dispatcher''s result beside its bound.';
COMMENT ON COLUMN schedules.run_id IS 'The run; see runs.';
COMMENT ON COLUMN schedules.lightest_kg IS 'The lightest station as planned (kg).';
COMMENT ON COLUMN schedules.upper_bound_kg IS 'No assignment of the planned transfers to these windows does better (kg); NULL for the paper''s method.';

CREATE TABLE station_windows (
    run_id INTEGER NOT NULL,
    station INTEGER NOT NULL,
    build_order INTEGER NOT NULL,
    opens_mjd DOUBLE NOT NULL,
    closes_mjd DOUBLE NOT NULL,
    price DOUBLE
);
COMMENT ON TABLE station_windows IS 'When each station takes arrivals.';
COMMENT ON COLUMN station_windows.run_id IS 'The run; see runs.';
COMMENT ON COLUMN station_windows.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN station_windows.build_order IS 'The place of the station in the order of building, from 1.';
COMMENT ON COLUMN station_windows.opens_mjd IS 'The earliest arrival allowed (MJD).';
COMMENT ON COLUMN station_windows.closes_mjd IS 'The latest arrival allowed (MJD).';
COMMENT ON COLUMN station_windows.price IS 'What a kilogram here is worth, with 1 as the mean (no unit); NULL for the paper''s method.';

CREATE TABLE off_phase_transfers (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    station INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    tof_days DOUBLE NOT NULL,
    arrival_mass_kg DOUBLE NOT NULL
);
COMMENT ON TABLE off_phase_transfers IS 'Each visited asteroid''s heaviest fixed-arrival transfer into each window.';
COMMENT ON COLUMN off_phase_transfers.run_id IS 'The run; see runs.';
COMMENT ON COLUMN off_phase_transfers.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN off_phase_transfers.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN off_phase_transfers.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN off_phase_transfers.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN off_phase_transfers.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN off_phase_transfers.arrival_mass_kg IS 'Mass on arrival (kg).';

CREATE TABLE assignments (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    station INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    tof_days DOUBLE NOT NULL,
    arrival_mass_kg DOUBLE NOT NULL,
    guess DOUBLE[] NOT NULL
);
COMMENT ON TABLE assignments IS 'The transfers that the dispatcher chose, with planning accuracy.';
COMMENT ON COLUMN assignments.run_id IS 'The run; see runs.';
COMMENT ON COLUMN assignments.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN assignments.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN assignments.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN assignments.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN assignments.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN assignments.arrival_mass_kg IS 'Mass on arrival (kg).';
COMMENT ON COLUMN assignments.guess IS 'The start of the exact solve: six costates (canonical units), then both true longitudes (radians).';

CREATE TABLE transfers (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    station INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    tof_days DOUBLE NOT NULL,
    arrival_mass_kg DOUBLE NOT NULL
);
COMMENT ON TABLE transfers IS 'The exact rendezvous that are flown.';
COMMENT ON COLUMN transfers.run_id IS 'The run; see runs.';
COMMENT ON COLUMN transfers.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN transfers.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN transfers.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN transfers.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN transfers.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN transfers.arrival_mass_kg IS 'Mass on arrival (kg).';

CREATE TABLE transfer_states (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    mjd DOUBLE NOT NULL,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL,
    vx_km_s DOUBLE NOT NULL,
    vy_km_s DOUBLE NOT NULL,
    vz_km_s DOUBLE NOT NULL,
    ax_m_s2 DOUBLE NOT NULL,
    ay_m_s2 DOUBLE NOT NULL,
    az_m_s2 DOUBLE NOT NULL
);
COMMENT ON TABLE transfer_states IS 'The rows of each transfer in the solution file.';
COMMENT ON COLUMN transfer_states.run_id IS 'The run; see runs.';
COMMENT ON COLUMN transfer_states.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN transfer_states.mjd IS 'The date (MJD).';
COMMENT ON COLUMN transfer_states.x_km IS 'Position along x, J2000 ecliptic (km).';
COMMENT ON COLUMN transfer_states.y_km IS 'Position along y, J2000 ecliptic (km).';
COMMENT ON COLUMN transfer_states.z_km IS 'Position along z, J2000 ecliptic (km).';
COMMENT ON COLUMN transfer_states.vx_km_s IS 'Velocity along x (km/s).';
COMMENT ON COLUMN transfer_states.vy_km_s IS 'Velocity along y (km/s).';
COMMENT ON COLUMN transfer_states.vz_km_s IS 'Velocity along z (km/s).';
COMMENT ON COLUMN transfer_states.ax_m_s2 IS 'Thrust acceleration along x (m/s^2).';
COMMENT ON COLUMN transfer_states.ay_m_s2 IS 'Thrust acceleration along y (m/s^2).';
COMMENT ON COLUMN transfer_states.az_m_s2 IS 'Thrust acceleration along z (m/s^2).';
