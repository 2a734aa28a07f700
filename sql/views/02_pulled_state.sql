-- The orbits on both sides of a date err alike under a steady pull, and the last term takes that out.
CREATE OR REPLACE MACRO pulled_state(id, mjd) AS TABLE
WITH _knots(_id, _epoch, _a_au, _e, _i, _node, _argp, _anomaly, _reliable) AS NOT MATERIALIZED (FROM pulled_orbits),
_orbits AS (
    SELECT *, (checked_mjd(mjd) - _epoch) / 128 AS _away
    FROM _knots
    WHERE _id = (id) AND abs(checked_mjd(mjd) - _epoch) < 128 AND _e IS NOT NULL
),
{kepler},
_weighed AS (
    SELECT *, 1 - abs(_away) AS _weight, -64 * 86400 * _away * (1 - abs(_away)) AS _bend_s FROM _states
)
SELECT
    sum(_weight * _x_km + _bend_s * _vx_km_s) AS x_km, sum(_weight * _y_km + _bend_s * _vy_km_s) AS y_km,
    sum(_weight * _z_km + _bend_s * _vz_km_s) AS z_km, sum(_weight * _vx_km_s) AS vx_km_s,
    sum(_weight * _vy_km_s) AS vy_km_s, sum(_weight * _vz_km_s) AS vz_km_s, bool_and(_reliable) AS reliable
FROM _weighed
HAVING abs(sum(_weight) - 1) < 1e-13;
COMMENT ON MACRO TABLE pulled_state IS 'Like body_state, under the planets'' pull and with a column reliable; no row unless pulled_orbits covers the asteroid and the date.';
