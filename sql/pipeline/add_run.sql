INSERT INTO runs (run_id, label, preset, seed, settings, version, status, ring_id, thrust_type, started_at, stage_seconds, scenario_id)
VALUES ($run, $label, $preset, $seed, $settings, $version, 'unfinished', $ring, $thrust_type, make_timestamp(epoch_us(now())), MAP {}, $scenario);
