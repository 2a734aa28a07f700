CREATE TABLE surveys (
    survey_id INTEGER NOT NULL,
    created_at TIMESTAMP NOT NULL,
    label VARCHAR NOT NULL,
    from_id BIGINT,
    to_id BIGINT,
    first_departure_mjd DOUBLE NOT NULL,
    last_departure_mjd DOUBLE NOT NULL,
    least_days DOUBLE NOT NULL,
    most_days DOUBLE NOT NULL,
    step_days DOUBLE NOT NULL,
    revolutions INTEGER,
    thrust_n DOUBLE,
    isp_s DOUBLE,
    mass_kg DOUBLE,
    max_launch_km_s DOUBLE,
    planets BOOLEAN NOT NULL,
    targets_sql VARCHAR,
    targets_digest VARCHAR NOT NULL,
    targets BIGINT NOT NULL,
    surveyed_targets BIGINT NOT NULL,
    seconds DOUBLE NOT NULL
);
COMMENT ON TABLE surveys IS 'Each survey of the legs between one body and many, with its rules. It is finished once surveyed_targets equals targets.';
COMMENT ON COLUMN surveys.survey_id IS 'The key of the survey.';
COMMENT ON COLUMN surveys.created_at IS 'When it began (UTC).';
COMMENT ON COLUMN surveys.label IS 'The user''s name for it.';
COMMENT ON COLUMN surveys.from_id IS 'The body that all legs leave, with 0 for Earth; NULL if they leave the targets.';
COMMENT ON COLUMN surveys.to_id IS 'The body that all legs reach; NULL if they reach the targets.';
COMMENT ON COLUMN surveys.first_departure_mjd IS 'The first departure of its grid (MJD).';
COMMENT ON COLUMN surveys.last_departure_mjd IS 'The last (MJD).';
COMMENT ON COLUMN surveys.least_days IS 'The shortest flight of its grid (days).';
COMMENT ON COLUMN surveys.most_days IS 'The longest (days).';
COMMENT ON COLUMN surveys.step_days IS 'The step of the departures and of the flights (days).';
COMMENT ON COLUMN surveys.revolutions IS 'The most full revolutions of a leg; NULL for any.';
COMMENT ON COLUMN surveys.thrust_n IS 'The thrust of the electric engine (N); NULL if the legs are impulsive.';
COMMENT ON COLUMN surveys.isp_s IS 'Its specific impulse (s).';
COMMENT ON COLUMN surveys.mass_kg IS 'The ship''s mass at each departure (kg).';
COMMENT ON COLUMN surveys.max_launch_km_s IS 'The excess speed that such a ship gets for free (km/s).';
COMMENT ON COLUMN surveys.planets IS 'Whether the bodies at both ends move under the planets'' pull. A leg itself feels only the Sun.';
COMMENT ON COLUMN surveys.targets_sql IS 'The query that gave the targets; NULL for all asteroids.';
COMMENT ON COLUMN surveys.targets_digest IS 'A hash of the targets'' ids and orbits. Only a survey of the same ones is resumed.';
COMMENT ON COLUMN surveys.targets IS 'How many targets it has.';
COMMENT ON COLUMN surveys.surveyed_targets IS 'How many of them, in order of id, are done.';
COMMENT ON COLUMN surveys.seconds IS 'The time that it has worked (s).';

CREATE TABLE survey_legs (
    survey_id INTEGER NOT NULL,
    leg_id BIGINT NOT NULL,
    from_id BIGINT NOT NULL,
    to_id BIGINT NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    departure_km_s DOUBLE NOT NULL,
    arrival_km_s DOUBLE NOT NULL,
    declination_deg DOUBLE,
    revolutions INTEGER NOT NULL,
    propellant_kg DOUBLE,
    reliable BOOLEAN NOT NULL,
    solution DOUBLE[]
);
COMMENT ON TABLE survey_legs IS 'The best leg of each launch window of each target. Impulsive legs rank by the sum of both speeds, and electric ones by their propellant.';
COMMENT ON COLUMN survey_legs.survey_id IS 'The survey; see surveys.';
COMMENT ON COLUMN survey_legs.leg_id IS 'The key of the leg, which `export --leg` takes.';
COMMENT ON COLUMN survey_legs.from_id IS 'The asteroid that it leaves, or a planet by its id in planet_states; 0 is Earth.';
COMMENT ON COLUMN survey_legs.to_id IS 'The body that it reaches.';
COMMENT ON COLUMN survey_legs.departure_mjd IS 'The date of the departure (MJD).';
COMMENT ON COLUMN survey_legs.arrival_mjd IS 'The date of the arrival (MJD).';
COMMENT ON COLUMN survey_legs.departure_km_s IS 'The speed relative to the first body (km/s). With an engine it is the free speed that is used.';
COMMENT ON COLUMN survey_legs.arrival_km_s IS 'The speed relative to the second body (km/s); 0 with an engine.';
COMMENT ON COLUMN survey_legs.declination_deg IS 'The angle of the launch''s asymptote north of Earth''s equator (degrees); NULL unless it leaves Earth with some speed.';
COMMENT ON COLUMN survey_legs.revolutions IS 'Its full revolutions about the Sun.';
COMMENT ON COLUMN survey_legs.propellant_kg IS 'What the engine burns on the solved leg (kg); NULL if it is impulsive.';
COMMENT ON COLUMN survey_legs.reliable IS 'False if the orbit at either end is poorly known, or has passed close to a planet since its epoch.';
COMMENT ON COLUMN survey_legs.solution IS 'The turns, costates and throttle law of an electric leg, from which its path is flown again.';
