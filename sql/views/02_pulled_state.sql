-- An asteroid is a blend of the Kepler orbits on both sides of the date, which is exact for a pull that changes steadily.
-- A planet is the cubic between two days. In both, _far is the distance from the row in steps, and _way its sign.
CREATE OR REPLACE MACRO pulled_state(id, mjd) AS TABLE
WITH _knots(_id, _epoch, _a_au, _e, _i, _node, _argp, _anomaly, _reliable, _next) AS NOT MATERIALIZED (
    SELECT asteroid_id, epoch_mjd, a_au, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, reliable, next_mjd FROM pulled_orbits
),
_step AS (
    SELECT _epoch AS _first, coalesce(_next - _epoch, 128) AS _days, _next IS NOT NULL OR (_epoch = mjd AND _new) AS _checked
    FROM (SELECT asteroid_id AS _id, epoch_mjd AS _epoch, next_mjd AS _next, ephemeris = 'DE440' AS _new FROM pulled_orbits)
    WHERE _id = (id) AND _epoch <= checked_mjd(mjd) AND checked_mjd(mjd) < coalesce(_next, _epoch + 128)
),
_orbits AS (
    SELECT *, abs(mjd - _epoch) / _days AS _far, sign(mjd - _epoch) AS _way
    FROM _knots, _step, (SELECT asteroid_id AS _known_id, reliable AS _known FROM asteroids)
    WHERE _id = (id) AND _known_id = _id AND _epoch IN (_first, _first + _days) AND abs(mjd - _epoch) < _days AND _e IS NOT NULL
),
{kepler},
_planets(_id, _epoch, _x_km, _y_km, _z_km, _vx_km_s, _vy_km_s, _vz_km_s) AS NOT MATERIALIZED (FROM planet_states),
_sides AS (
    SELECT
        _x_km, _y_km, _z_km, _vx_km_s, _vy_km_s, _vz_km_s, _reliable AND _checked AND _known AS _sure, _far, _way, 86400 * _days AS _step_s,
        -2 * (_far * (1 - _far)) ** 2 AS _bend, 1 - _far * _far * (3 - 2 * _far) - 4 * _far * (1 - _far) * (1 - 2 * _far) AS _speed
    FROM _states
    UNION ALL
    SELECT _x_km, _y_km, _z_km, _vx_km_s, _vy_km_s, _vz_km_s, true, _far, _way, 86400, _far * (1 - _far) ** 2, (1 - _far) * (1 - 3 * _far)
    FROM (SELECT *, abs(mjd - _epoch) AS _far, sign(mjd - _epoch) AS _way FROM _planets WHERE _id = (id) AND abs(mjd - _epoch) < 1)
),
_weighed AS (
    SELECT *, 1 - _far * _far * (3 - 2 * _far) AS _weight, _way * _bend * _step_s AS _bend_s, -6 * _way * _far * (1 - _far) / _step_s AS _rate
    FROM _sides
)
SELECT
    sum(_weight * _x_km + _bend_s * _vx_km_s) AS x_km, sum(_weight * _y_km + _bend_s * _vy_km_s) AS y_km,
    sum(_weight * _z_km + _bend_s * _vz_km_s) AS z_km, sum(_speed * _vx_km_s + _rate * _x_km) AS vx_km_s,
    sum(_speed * _vy_km_s + _rate * _y_km) AS vy_km_s, sum(_speed * _vz_km_s + _rate * _z_km) AS vz_km_s, bool_and(_sure) AS reliable
FROM _weighed
HAVING count(*) = 2 OR min(_far) = 0;
COMMENT ON MACRO TABLE pulled_state IS 'A row like body_state''s for the real sky: an asteroid under the planets'' pull, or a planet by its id in planet_states. There is no row unless `gtoc11 propagate` or a tour has stored that body and date.';
