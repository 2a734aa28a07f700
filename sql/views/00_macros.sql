CREATE OR REPLACE MACRO checked_mjd(mjd) AS
    CASE WHEN mjd > 1e6 THEN error(mjd || ' looks like a Julian date (JD); as an MJD it is ' || (mjd - 2400000.5)) ELSE mjd::DOUBLE END;
COMMENT ON MACRO checked_mjd IS 'The MJD itself, or an error if it is a Julian date.';

CREATE OR REPLACE MACRO mjd_to_date(mjd) AS
    TIMESTAMP '1858-11-17' + to_microseconds(round(checked_mjd(mjd::DOUBLE) * 86400e6)::BIGINT);
COMMENT ON MACRO mjd_to_date IS 'The timestamp of an MJD.';

CREATE SCHEMA IF NOT EXISTS internal;

-- TDB is within 2 ms of TT, which leads UTC by 32.184 s and the leap seconds.
CREATE OR REPLACE MACRO internal.tdb_us(_utc_us) AS
    _utc_us + 32184000 + 1000000 * CASE {leap_seconds} ELSE 0 END;

-- A cast to TIMESTAMP drops a zone, and one to TIMESTAMPTZ assumes the client's if there is none.
CREATE OR REPLACE MACRO date_to_mjd(moment) AS
    CASE
        WHEN regexp_matches(moment::VARCHAR, ':\d\d(\.\d*)?\s*[-+A-Za-z]') THEN internal.tdb_us(epoch_us(moment::VARCHAR::TIMESTAMPTZ))
        ELSE epoch_us(moment::TIMESTAMP)
    END / 86400e6 + 40587;
COMMENT ON MACRO date_to_mjd IS 'The MJD (TDB) of a date, a timestamp or ISO text. One with a zone is converted from UTC; any other is TDB already.';

CREATE OR REPLACE MACRO plane_angle_deg(i_deg, raan_deg, other_i_deg, other_raan_deg) AS
    degrees(acos(greatest(-1, least(1,
        cos(radians(i_deg)) * cos(radians(other_i_deg))
        + sin(radians(i_deg)) * sin(radians(other_i_deg)) * cos(radians(raan_deg - other_raan_deg))
    ))));
COMMENT ON MACRO plane_angle_deg IS 'The angle between two orbital planes (degrees).';

CREATE OR REPLACE MACRO edelbaum_days(a_au, ring_au, tilt_deg, thrust := 1e-4) AS
    sqrt(1.32712440018e11 / 1.49597870691e8 * greatest(0,
        1 / a_au + 1 / ring_au
        - 2 / sqrt(a_au::DOUBLE * ring_au) * cos(pi() / 2 * least(radians(tilt_deg), 2))
    )) / (1e-3 * thrust) / 86400;
COMMENT ON MACRO edelbaum_days IS 'Edelbaum''s flight time between two circular orbits (days), at a thrust in m/s^2 that is 1e-4 unless given.';

CREATE OR REPLACE MACRO mass_left_kg(mass_kg, tof_days, burn := 6e-9) AS
    mass_kg * greatest(0, 1 - burn * 86400 * tof_days);
COMMENT ON MACRO mass_left_kg IS 'The mass that is left after so many days under thrust (kg), at a burn per second that is 6e-9 unless given.';

CREATE OR REPLACE MACRO gtoc_score(lightest_kg, ring_au, dvs_km_s, fleet := 10) AS
    1e-10 * lightest_kg / (ring_au::DOUBLE * ring_au * (
        coalesce(list_aggregate([pow(1 + dv / 50, 2) FOR dv IN dvs_km_s], 'sum'), 0)
        + fleet - len(dvs_km_s)
    ));
COMMENT ON MACRO gtoc_score IS 'J, from a list of the ships'' delta-v; the rest of the fleet, of 10 unless given, counts as unused.';

CREATE OR REPLACE MACRO diameter_from_h_km(h_mag, albedo := 0.14) AS 1329 / sqrt(albedo) * pow(10, -h_mag / 5);
COMMENT ON MACRO diameter_from_h_km IS 'The diameter of a body of absolute magnitude H (km), at an albedo of 0.14 unless given.';

-- Names inside a macro start with an underscore, so that they cannot capture a caller's column.
CREATE OR REPLACE MACRO asteroid_name(id) AS (
    SELECT _name
    FROM (SELECT asteroid_id AS _id, nullif(concat_ws(' ', '(' || number || ')', coalesce(name, designation)), '') AS _name FROM asteroids)
    WHERE _id = id
);
COMMENT ON MACRO asteroid_name IS 'What a real asteroid is called, as in (433) Eros; NULL if the catalogue has no names.';

CREATE OR REPLACE MACRO two_body_state(id, mjd) AS TABLE
WITH _bodies(_id, _epoch, _a_au, _e, _i, _node, _argp, _anomaly, _reliable) AS NOT MATERIALIZED (
    SELECT asteroid_id, epoch_mjd, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, reliable FROM asteroids
    UNION ALL
    SELECT 0, 59396e0, 0.9998012770769207e0, 0.01693309475505424e0, 0.003049485258137714e0,
        166.2869706216879e0, 297.8214889887391e0, 175.7352290983351e0, true
),
_orbits AS (FROM _bodies WHERE _id = (id)),
{kepler}
SELECT _x_km AS x_km, _y_km AS y_km, _z_km AS z_km, _vx_km_s AS vx_km_s, _vy_km_s AS vy_km_s, _vz_km_s AS vz_km_s, _reliable AS reliable FROM _states;
COMMENT ON MACRO TABLE two_body_state IS 'Like body_state, on any date: the competition''s model, which is not the real sky.';

CREATE OR REPLACE MACRO internal.mission_mjd(_mjd) AS
    CASE
        WHEN checked_mjd(_mjd) NOT BETWEEN 95739 AND 103044 AND NOT EXISTS (FROM catalogue WHERE synthetic)
        THEN error('body_state is the competition''s two-body model, and MJD ' || _mjd || ' lies outside its mission. '
            || 'For the real sky use pulled_state, after `gtoc11 propagate`; for that model on any date use two_body_state')
        ELSE _mjd
    END;

CREATE OR REPLACE MACRO body_state(id, mjd) AS TABLE FROM two_body_state(id, internal.mission_mjd(mjd));
COMMENT ON MACRO TABLE body_state IS 'A row of x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s and reliable for an asteroid, or for Earth as body 0, in the competition''s two-body model; none for an unknown id. A date outside GTOC11''s mission is an error, unless the belt is synthetic.';
