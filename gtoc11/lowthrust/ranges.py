"""The engines and the times for which low-thrust legs are solved."""

MOST_DAYS = 30 * 365.25
RANGES = {
    "thrust_n": (1e-4, 100.0),
    "isp_s": (100.0, 100_000.0),
    "mass_kg": (1.0, 1e7),
    "launch_km_s": (0.0, 15.0),
    "thrust_n / mass_kg": (1e-6, 1e-2),
    "days": (1.0, MOST_DAYS),
}
