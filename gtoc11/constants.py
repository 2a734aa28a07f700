"""Physical constants, and the Earth of the two-body model. The values are those of GTOC11."""

MU_KM3_S2 = 1.32712440018e11
AU_KM = 1.49597870691e8
DAY_S = 86400.0
# Epoch (MJD), a (AU), e, i, RAAN, argument of perihelion and mean anomaly (degrees).
EARTH_ELEMENTS = (
    59396.0,
    0.9998012770769207,
    0.01693309475505424,
    0.003049485258137714,
    166.2869706216879,
    297.8214889887391,
    175.7352290983351,
)
YEAR_DAYS = 365.25
