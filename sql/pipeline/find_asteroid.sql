-- Each way to write an asteroid's name, in letters and digits alone. A comet's C/ or P/ is left
-- out, and A899 CA is 1899 CA. The row without an id is the user's text.
WITH given AS (
    SELECT asteroid_id, number, designation, name FROM asteroids WHERE coalesce(designation, name) IS NOT NULL
    UNION ALL SELECT NULL, NULL, $text, NULL
),
plain AS (
    SELECT asteroid_id, number, regexp_replace(lower(strip_accents(regexp_replace(
        regexp_replace(COLUMNS('designation|name'), '(?i)^[CPDXAI]/', ''), '(?i)\bA([89]\d\d ?[A-Z]{2})', '1\1'
    ))), '[^\p{Ll}\p{Lo}\p{N}]|\x{A78C}', '', 'g')
    FROM given
),
spellings AS NOT MATERIALIZED (
    SELECT asteroid_id, unnest([
        designation, name, number || name, number || designation, number || name || designation,
        designation || name, name || designation
    ]) AS spelling
    FROM plain AS p(asteroid_id, number, designation, name)
)
SELECT asteroid_id, max(jaro_winkler_similarity(spelling, asked)) AS likeness
FROM spellings, (SELECT max(spelling) AS asked FROM spellings WHERE asteroid_id IS NULL)
WHERE asteroid_id IS NOT NULL AND asked <> '' AND if($least = 1, spelling = asked, jaro_winkler_similarity(spelling, asked) >= $least)
GROUP BY asteroid_id
ORDER BY likeness DESC, asteroid_id
LIMIT 10;
