-- Each assignment with the limits within which it may be repaired.
SELECT asteroid_id, station, arrival_mjd, guess, flyby_mjd + 30 AS earliest_mjd, opens_mjd, closes_mjd
FROM assignments JOIN station_windows USING (run_id, station) JOIN flybys USING (run_id, asteroid_id)
WHERE run_id = $run AND step = 'trim'
ORDER BY asteroid_id;
