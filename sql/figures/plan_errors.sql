SELECT asteroid_id, t.tof_days, a.tof_days - t.tof_days AS error_days
FROM assignments AS a JOIN transfers AS t USING (run_id, asteroid_id, arrival_mjd)
WHERE run_id = $run;
