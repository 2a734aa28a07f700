-- From _orbits to their _states at mjd. Macros include this by its name in braces.
-- Kepler's equation is convex on [0, pi], so Newton falls steadily from a start above the root.
-- No SELECT uses an alias of its own: DuckDB 1 cannot bind that in a lateral join.
_sized AS (
    SELECT *, _a_au * 1.49597870691e8 AS _a, sqrt(1.32712440018e11 / (_a_au * 1.49597870691e8) ** 3) AS _n
    FROM _orbits
),
_unwrapped AS (SELECT *, radians(_anomaly) + _n * (checked_mjd(mjd) - _epoch) * 86400 AS _turned FROM _sized),
_timed AS (SELECT *, _turned - 2 * pi() * round(_turned / (2 * pi())) AS _m FROM _unwrapped),
_solved AS (
    SELECT *, sign(_m) * list_reduce(
        [0e0 FOR _step IN range(9)],
        lambda _x, _unused: _x - (_x - _e * sin(_x) - abs(_m)) / (1 - _e * cos(_x)),
        least(abs(_m) + _e, abs(_m) / (1 - _e), cbrt(10 * abs(_m) / greatest(_e, 1e-9)), pi())
    ) AS _big_e
    FROM _timed
),
_in_plane AS (
    SELECT
        *,
        _a * (cos(_big_e) - _e) AS _x, _a * sqrt(1 - _e * _e) * sin(_big_e) AS _y,
        -_a * _n * sin(_big_e) / (1 - _e * cos(_big_e)) AS _u, _a * _n * sqrt(1 - _e * _e) * cos(_big_e) / (1 - _e * cos(_big_e)) AS _v,
        cos(radians(_argp)) AS _cw, sin(radians(_argp)) AS _sw, cos(radians(_node)) AS _cn, sin(radians(_node)) AS _sn,
        cos(radians(_i)) AS _ci, sin(radians(_i)) AS _si
    FROM _solved
),
_from_node AS (
    SELECT *, _x * _cw - _y * _sw AS _p, _x * _sw + _y * _cw AS _q, _u * _cw - _v * _sw AS _dp, _u * _sw + _v * _cw AS _dq FROM _in_plane
),
_states AS (
    SELECT
        *,
        _p * _cn - _q * _ci * _sn AS _x_km, _p * _sn + _q * _ci * _cn AS _y_km, _q * _si AS _z_km,
        _dp * _cn - _dq * _ci * _sn AS _vx_km_s, _dp * _sn + _dq * _ci * _cn AS _vy_km_s, _dq * _si AS _vz_km_s
    FROM _from_node
)
