CREATE TABLE gtoc11_format (
    version INTEGER NOT NULL,
    applied_at TIMESTAMP NOT NULL,
    PRIMARY KEY (version)
);
COMMENT ON TABLE gtoc11_format IS 'The migrations applied to this file. The highest version is its format.';
COMMENT ON COLUMN gtoc11_format.version IS 'The number of the migration.';
COMMENT ON COLUMN gtoc11_format.applied_at IS 'When it was applied (UTC).';

CREATE TABLE catalogue (
    fingerprint VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    synthetic BOOLEAN NOT NULL
);
COMMENT ON TABLE catalogue IS 'The one catalogue that this warehouse holds.';
COMMENT ON COLUMN catalogue.fingerprint IS 'SHA-256 of the numbers, the same for every form of the file.';
COMMENT ON COLUMN catalogue.source IS 'The name of the file that it came from.';
COMMENT ON COLUMN catalogue.synthetic IS 'True for the synthetic belt, whose scores do not compare with the competition''s.';

CREATE TABLE asteroids (
    asteroid_id BIGINT NOT NULL,
    epoch_mjd DOUBLE NOT NULL,
    a_au DOUBLE NOT NULL,
    e DOUBLE NOT NULL,
    i_deg DOUBLE NOT NULL,
    raan_deg DOUBLE NOT NULL,
    argp_deg DOUBLE NOT NULL,
    mean_anomaly_deg DOUBLE NOT NULL,
    mass_kg DOUBLE NOT NULL
);
COMMENT ON TABLE asteroids IS 'The catalogue.';
COMMENT ON COLUMN asteroids.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN asteroids.epoch_mjd IS 'Epoch of the elements (MJD).';
COMMENT ON COLUMN asteroids.a_au IS 'Semi-major axis (AU).';
COMMENT ON COLUMN asteroids.e IS 'Eccentricity (no unit).';
COMMENT ON COLUMN asteroids.i_deg IS 'Inclination to the J2000 ecliptic (degrees).';
COMMENT ON COLUMN asteroids.raan_deg IS 'Longitude of the ascending node (degrees).';
COMMENT ON COLUMN asteroids.argp_deg IS 'Argument of perihelion (degrees).';
COMMENT ON COLUMN asteroids.mean_anomaly_deg IS 'Mean anomaly at the epoch (degrees).';
COMMENT ON COLUMN asteroids.mass_kg IS 'Mass before any thrust (kg).';

CREATE TABLE rings (
    ring_id INTEGER NOT NULL,
    a_au DOUBLE NOT NULL,
    i_deg DOUBLE NOT NULL,
    raan_deg DOUBLE NOT NULL,
    phase_deg DOUBLE NOT NULL,
    PRIMARY KEY (ring_id)
);
COMMENT ON TABLE rings IS 'Every ring that a run has used or tried.';
COMMENT ON COLUMN rings.ring_id IS 'The key of the ring.';
COMMENT ON COLUMN rings.a_au IS 'Radius (AU).';
COMMENT ON COLUMN rings.i_deg IS 'Inclination to the J2000 ecliptic (degrees).';
COMMENT ON COLUMN rings.raan_deg IS 'Longitude of the ascending node (degrees).';
COMMENT ON COLUMN rings.phase_deg IS 'Argument of latitude of station 1 at MJD 95739 (degrees).';

CREATE TABLE phasing_samples (
    ring_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    sample INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    converged BOOLEAN NOT NULL,
    tof_days DOUBLE,
    costate_p DOUBLE,
    costate_f DOUBLE,
    costate_g DOUBLE,
    costate_h DOUBLE,
    costate_k DOUBLE,
    costate_l DOUBLE,
    departure_longitude_rad DOUBLE NOT NULL,
    arrival_longitude_rad DOUBLE
);
COMMENT ON TABLE phasing_samples IS 'Minimum-time transfers to a ring''s orbit, at 16 departures over each asteroid''s period. Shared by all runs with that ring.';
COMMENT ON COLUMN phasing_samples.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN phasing_samples.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN phasing_samples.sample IS 'The departure, 0 to 15, in sixteenths of the period after MJD 95739.';
COMMENT ON COLUMN phasing_samples.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN phasing_samples.converged IS 'False if the solve failed.';
COMMENT ON COLUMN phasing_samples.tof_days IS 'Time under thrust (days); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_p IS 'Costate of the equinoctial element p at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_f IS 'Costate of the equinoctial element f at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_g IS 'Costate of the equinoctial element g at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_h IS 'Costate of the equinoctial element h at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_k IS 'Costate of the equinoctial element k at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.costate_l IS 'Costate of the equinoctial element L at departure (canonical units, the six of length about 1); NULL if the solve failed.';
COMMENT ON COLUMN phasing_samples.departure_longitude_rad IS 'True longitude at departure, not wrapped (radians).';
COMMENT ON COLUMN phasing_samples.arrival_longitude_rad IS 'True longitude on arrival, not wrapped (radians); NULL if the solve failed.';

CREATE TABLE opportunities (
    ring_id INTEGER NOT NULL,
    asteroid_id BIGINT NOT NULL,
    station INTEGER NOT NULL,
    departure_mjd DOUBLE NOT NULL,
    arrival_mjd DOUBLE NOT NULL,
    tof_days DOUBLE NOT NULL,
    arrival_mass_kg DOUBLE NOT NULL
);
COMMENT ON TABLE opportunities IS 'Minimum-time transfers that end at a station, interpolated from the samples. Shared by all runs with that ring.';
COMMENT ON COLUMN opportunities.ring_id IS 'The ring; see rings.';
COMMENT ON COLUMN opportunities.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN opportunities.station IS 'The station, 1 to 12.';
COMMENT ON COLUMN opportunities.departure_mjd IS 'When the thrust starts (MJD).';
COMMENT ON COLUMN opportunities.arrival_mjd IS 'When the asteroid meets the station (MJD).';
COMMENT ON COLUMN opportunities.tof_days IS 'Time under thrust (days).';
COMMENT ON COLUMN opportunities.arrival_mass_kg IS 'Mass on arrival (kg).';
