SELECT label, preset, seed, status, rules,
    (SELECT max(run_id) FROM runs) AS latest, (SELECT arg_max(status, run_id) FROM runs) AS latest_status
FROM runs JOIN run_rules USING (run_id)
WHERE run_id = $run;
