ALTER TABLE asteroids ALTER COLUMN mass_kg DROP NOT NULL;
COMMENT ON COLUMN asteroids.mass_kg IS 'Mass before any thrust (kg); NULL if it is unknown.';
ALTER TABLE asteroids ADD COLUMN h_mag DOUBLE;
COMMENT ON COLUMN asteroids.h_mag IS 'Absolute magnitude H, if the file gave one (magnitudes).';
ALTER TABLE asteroids ADD COLUMN diameter_km DOUBLE;
COMMENT ON COLUMN asteroids.diameter_km IS 'Diameter, if the file gave one (km); see also diameter_from_h_km.';
