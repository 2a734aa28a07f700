INSERT INTO runs
SELECT
    coalesce(max(run_id), 0) + 1, $label, $preset, $seed, $settings, $version, 'unfinished', $ring, $thrust_type,
    make_timestamp(epoch_us(now())), MAP {}, NULL
FROM runs
RETURNING run_id;
