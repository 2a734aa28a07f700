ALTER TABLE asteroids ADD COLUMN uncertainty INTEGER;
COMMENT ON COLUMN asteroids.uncertainty IS 'The Minor Planet Center''s U or JPL''s condition_code, from 0 (well known) to 9; NULL if the file had no such column.';
ALTER TABLE asteroids ADD COLUMN arc_days DOUBLE;
COMMENT ON COLUMN asteroids.arc_days IS 'The time between the first and the last observation, if the file gave it (days).';
ALTER TABLE asteroids ADD COLUMN rounding_km DOUBLE;
COMMENT ON COLUMN asteroids.rounding_km IS 'How far the rounding of its printed digits can move a real asteroid in ten years (km); NULL for a body without a name or a number.';
ALTER TABLE asteroids ADD COLUMN reliable BOOLEAN DEFAULT true;
COMMENT ON COLUMN asteroids.reliable IS 'False if the uncertainty is 5 or more, or rounding_km is 100,000 or more.';

ALTER TABLE pulled_orbits ADD COLUMN next_mjd DOUBLE;
COMMENT ON COLUMN pulled_orbits.next_mjd IS 'The epoch of the next row, up to which pulled_state was checked (MJD, TDB); NULL at the end of the stored dates.';
ALTER TABLE pulled_orbits ADD COLUMN ephemeris VARCHAR DEFAULT 'ERFA';
COMMENT ON COLUMN pulled_orbits.ephemeris IS 'Where the planets came from: DE440, or the rougher ERFA of earlier releases.';
COMMENT ON COLUMN pulled_orbits.epoch_mjd IS 'Epoch of the elements (MJD, TDB).';
COMMENT ON TABLE pulled_orbits IS 'Osculating elements under the Sun, the planets and the Moon, every 128 days and more often where they change quickly; pulled_state reads them. They are NULL once a body is not bound to the Sun.';

CREATE TABLE planet_states (
    body_id BIGINT NOT NULL,
    mjd DOUBLE NOT NULL,
    x_km DOUBLE NOT NULL,
    y_km DOUBLE NOT NULL,
    z_km DOUBLE NOT NULL,
    vx_km_s DOUBLE NOT NULL,
    vy_km_s DOUBLE NOT NULL,
    vz_km_s DOUBLE NOT NULL
);
COMMENT ON TABLE planet_states IS 'The planets and the Moon of JPL''s DE440 on each day, about the Sun in the J2000 ecliptic frame; pulled_state reads them.';
COMMENT ON COLUMN planet_states.body_id IS 'Earth is 0, the others count outward from Mercury, -1, to Neptune, -8, and the Moon is -9.';
COMMENT ON COLUMN planet_states.mjd IS 'The date, a whole day (MJD, TDB).';
COMMENT ON COLUMN planet_states.x_km IS 'Position, x (km).';
COMMENT ON COLUMN planet_states.y_km IS 'Position, y (km).';
COMMENT ON COLUMN planet_states.z_km IS 'Position, z (km).';
COMMENT ON COLUMN planet_states.vx_km_s IS 'Velocity, x (km/s).';
COMMENT ON COLUMN planet_states.vy_km_s IS 'Velocity, y (km/s).';
COMMENT ON COLUMN planet_states.vz_km_s IS 'Velocity, z (km/s).';

ALTER TABLE tour_searches ADD COLUMN max_uncertainty INTEGER DEFAULT 9;
COMMENT ON COLUMN tour_searches.max_uncertainty IS 'The least known orbits that may be visited; 9 takes all, the rounded ones too.';
ALTER TABLE tour_searches ADD COLUMN ephemeris VARCHAR;
COMMENT ON COLUMN tour_searches.ephemeris IS 'Where the planets came from: DE440, or the rougher ERFA of earlier releases; NULL for two-body motion.';
UPDATE tour_searches SET ephemeris = 'ERFA' WHERE planets;

CREATE TABLE prune_ranks (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    tof_days DOUBLE NOT NULL,
    promise_kg DOUBLE NOT NULL,
    ease DOUBLE NOT NULL,
    rank BIGINT
);
COMMENT ON TABLE prune_ranks IS 'The ranking of the asteroids that pass a run''s cuts. The first are its candidates, and the next its reserves.';
COMMENT ON COLUMN prune_ranks.run_id IS 'The run; see runs.';
COMMENT ON COLUMN prune_ranks.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN prune_ranks.tof_days IS 'Edelbaum''s flight time to the run''s first ring (days).';
COMMENT ON COLUMN prune_ranks.promise_kg IS 'The mass that it should deliver (kg); 0 if the flight outlasts its mass or the mission.';
COMMENT ON COLUMN prune_ranks.ease IS 'How readily ships pass its orbit (no unit).';
COMMENT ON COLUMN prune_ranks.rank IS 'Its place by promise_kg times ease, from 1; NULL if it promises nothing.';

CREATE TABLE target_ranks (
    run_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    best_kg DOUBLE NOT NULL,
    ease DOUBLE NOT NULL,
    rank BIGINT
);
COMMENT ON TABLE target_ranks IS 'The ranking of a run''s sampled candidates. Its beams search among the first.';
COMMENT ON COLUMN target_ranks.run_id IS 'The run; see runs.';
COMMENT ON COLUMN target_ranks.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN target_ranks.best_kg IS 'The most that any of its samples delivers (kg).';
COMMENT ON COLUMN target_ranks.ease IS 'How readily ships pass its orbit (no unit).';
COMMENT ON COLUMN target_ranks.rank IS 'Its place by best_kg times ease, from 1; NULL if it delivers nothing.';

CREATE TABLE gtoc11_ids (
    key VARCHAR NOT NULL,
    last_id BIGINT NOT NULL
);
COMMENT ON TABLE gtoc11_ids IS 'The last id given out of each kind, so that none is used again after a deletion.';
COMMENT ON COLUMN gtoc11_ids.key IS 'The column, such as run_id.';
COMMENT ON COLUMN gtoc11_ids.last_id IS 'Its highest value so far.';
-- A run that was deleted has left its id among the changes.
INSERT INTO gtoc11_ids
SELECT key, max(id)
FROM (
    SELECT 'run_id' AS key, run_id AS id FROM runs
    UNION ALL SELECT 'run_id', part FROM gtoc11_changes WHERE table_name = 'candidates'
    UNION ALL SELECT 'sweep_id', sweep_id FROM sweep_runs
    UNION ALL SELECT 'search_id', search_id FROM tour_searches
    UNION ALL SELECT 'tour_id', tour_id FROM tours
)
GROUP BY key;
