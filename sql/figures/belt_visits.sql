SELECT asteroid_id, a_au, i_deg, if(station IS NULL, 'visited, unused', 'transferred') AS fate
FROM visits JOIN asteroids USING (asteroid_id)
WHERE run_id = $run
ORDER BY fate;
