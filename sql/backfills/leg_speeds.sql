-- Formats up to 5 stored no speeds relative to the bodies.
UPDATE lambert_legs SET
    departure_km_s = (
        SELECT sqrt((vx_km_s - departure_vx_km_s) ** 2 + (vy_km_s - departure_vy_km_s) ** 2 + (vz_km_s - departure_vz_km_s) ** 2)
        FROM two_body_state(coalesce(from_asteroid_id, 0), departure_mjd)
    ),
    arrival_km_s = (
        SELECT sqrt((vx_km_s - arrival_vx_km_s) ** 2 + (vy_km_s - arrival_vy_km_s) ** 2 + (vz_km_s - arrival_vz_km_s) ** 2)
        FROM two_body_state(asteroid_id, arrival_mjd)
    )
WHERE departure_km_s IS NULL;
