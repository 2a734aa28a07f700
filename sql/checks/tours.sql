-- Each tour agrees with its events, and keeps the rules of its search.
WITH spaced AS (
    SELECT
        *,
        mjd - max(mjd) FILTER (body_id > 0) OVER earlier AS gap_days,
        lag(kind) OVER (PARTITION BY tour_id ORDER BY event) IS NOT DISTINCT FROM 'arrival' AS stopped,
        least(mjd - max(mjd) FILTER (kind = 'flyby') OVER so_far, min(mjd) FILTER (kind = 'flyby') OVER to_come - mjd) AS flyby_days
    FROM tour_events
    WINDOW
        earlier AS (PARTITION BY tour_id ORDER BY event ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        so_far AS (PARTITION BY tour_id ORDER BY event),
        to_come AS (PARTITION BY tour_id ORDER BY event DESC)
),
flown AS (
    SELECT
        tour_id, min(mjd) AS first_mjd, max(mjd) AS last_mjd, sum(cost_km_s) AS cost_km_s, coalesce(sum(e.value), 0) AS total,
        count(*) FILTER (kind = 'assist') AS turns, arg_max(kind, event) AS last_kind,
        coalesce(list(DISTINCT asteroid_id) FILTER (asteroid_id > 0), []) AS ids,
        count(*) FILTER (kind = 'arrival') AS stops,
        count(*) = count(DISTINCT event) AND bool_and(coalesce(
            (kind = 'departure') = stopped AND sun_au BETWEEN least_sun_au AND coalesce(most_sun_au, 'inf') AND CASE kind
                WHEN 'launch' THEN excess_km_s ** 2 <= coalesce(max_c3_km2_s2, 'inf')
                    AND coalesce(abs(declination_deg) <= max_declination_deg, true)
                WHEN 'flyby' THEN body_id <= 0 OR (
                    flyby_km_s <= coalesce(max_flyby_km_s, 'inf') AND phase_deg <= coalesce(max_phase_deg, 180)
                    AND elongation_deg >= coalesce(min_elongation_deg, 0) AND earth_au <= coalesce(max_earth_au, 'inf')
                )
                WHEN 'assist' THEN altitude_km >= min_altitudes_km[list_position(assist_ids, body_id)]
                WHEN 'departure' THEN gap_days >= stay_days - 1e-6
                WHEN 'return' THEN entry_km_s <= coalesce(max_entry_km_s, 'inf')
                ELSE kind IN ('start', 'manoeuvre', 'arrival')
            END
            AND coalesce(asteroid_id = 0 OR asteroid_id IS NULL OR gap_days >= min_gap_days - 1e-6, true)
            AND coalesce(kind = 'launch' OR cost_km_s <= 1e-9 OR flyby_days >= quiet_days - 1e-6, true),
            false
        )) AS lawful
    FROM spaced AS e LEFT JOIN (SELECT tour_id, search_id FROM tours) USING (tour_id) LEFT JOIN tour_searches USING (search_id)
    GROUP BY tour_id
)
SELECT tour_id, search_id
FROM tours FULL JOIN flown USING (tour_id) FULL JOIN tour_searches USING (search_id)
WHERE (
    lawful AND len(ids) = flybys AND abs(cost_km_s - dv_km_s) < 1e-9 AND abs(total - value) <= 1e-9 * value
    AND dv_km_s <= max_dv_km_s + 1e-9 AND first_mjd BETWEEN first_launch_mjd AND last_launch_mjd
    AND last_mjd - first_mjd <= 365.25 * years + 1e-6 AND list_has_all(ids, required_ids)
    AND (patched OR tours.planets) AND turns = assists AND assists <= max_assists AND (max_entry_km_s IS NULL OR last_kind = 'return')
    AND (sequence_file IS NOT NULL OR stops = CASE rendezvous WHEN 'all' THEN flybys WHEN 'last' THEN 1 ELSE 0 END)
) IS NOT true;
