-- The graph's legs from or to an asteroid that lie between two dates, cheapest first.
-- $asteroid asteroid
-- $start date = 2000-01-01
-- $end date = 2500-01-01
-- $limit integer = 50
-- $run run = latest
SELECT
    CASE WHEN asteroid_id = $asteroid THEN 'to' ELSE 'from' END AS direction,
    from_asteroid_id, asteroid_id, departure_mjd, arrival_mjd,
    mjd_to_date(departure_mjd)::DATE AS departure_date, mjd_to_date(arrival_mjd)::DATE AS arrival_date,
    departure_km_s, arrival_km_s,
    asteroid_name(CASE WHEN leg_graph.asteroid_id = $asteroid THEN from_asteroid_id ELSE leg_graph.asteroid_id END) AS other_name
FROM leg_graph
WHERE run_id = $run AND $asteroid IN (from_asteroid_id, asteroid_id) AND departure_mjd >= $start AND arrival_mjd <= $end
ORDER BY departure_km_s + arrival_km_s, departure_mjd, asteroid_id
LIMIT $limit;
