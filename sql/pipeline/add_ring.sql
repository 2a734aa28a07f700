INSERT INTO rings
SELECT (SELECT coalesce(max(ring_id), 0) + 1 FROM rings), $a_au, $i_deg, $raan_deg, $phase_deg
WHERE NOT EXISTS (
    FROM rings WHERE a_au = $a_au AND i_deg = $i_deg AND raan_deg = $raan_deg AND phase_deg = $phase_deg
);
