-- SPICE's id of a numbered asteroid is 2,000,000 or 20,000,000 plus its number.
CREATE OR REPLACE MACRO internal.spice_number(_id) AS
    CASE WHEN _id // 1000000 = 2 THEN _id - 2000000 WHEN _id // 10000000 = 2 THEN _id - 20000000 END;

-- An id goes before a number, and that before SPICE's id.
CREATE OR REPLACE MACRO internal.numbered_like(_digits) AS TABLE
SELECT _id
FROM (
    SELECT _id, CASE _digits WHEN _id THEN 1 WHEN _number THEN 2 ELSE 3 END AS _order
    FROM (SELECT asteroid_id AS _id, number AS _number FROM asteroids)
    WHERE _digits IN (_id, _number) OR coalesce(_number, internal.spice_number(_id)) = coalesce(internal.spice_number(_digits), _digits)
)
QUALIFY _order = min(_order) OVER ();

-- Each way to write an asteroid's name, in letters and digits alone. A comet's C/ or P/ is left
-- out, and A899 CA is 1899 CA. The row without an id is the user's text.
CREATE OR REPLACE MACRO internal.named_like(_text, _least) AS TABLE
WITH given AS (
    SELECT asteroid_id, number, designation, name FROM asteroids WHERE coalesce(designation, name) IS NOT NULL
        AND NOT regexp_full_match(_text, '\(?\d+\)?')
    UNION ALL SELECT NULL, NULL, _text, NULL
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
WHERE asteroid_id IS NOT NULL AND asked <> '' AND CASE WHEN _least = 1 THEN spelling = asked ELSE jaro_winkler_similarity(spelling, asked) >= _least END
GROUP BY asteroid_id
ORDER BY likeness DESC, asteroid_id
LIMIT 10;

CREATE OR REPLACE MACRO internal.find_asteroid(_text) AS (
    SELECT CASE _count WHEN 1 THEN _first WHEN 0 THEN error('there is no asteroid ' || _text) ELSE error(_text || ' may mean several asteroids') END
    FROM (
        SELECT count(*) AS _count, min(_id) AS _first
        FROM (
            SELECT _id FROM internal.numbered_like(TRY_CAST(trim(_text, '()') AS BIGINT))
            UNION ALL SELECT asteroid_id FROM internal.named_like(_text, 1)
        )
    )
);

CREATE OR REPLACE MACRO find_asteroid(text) AS internal.find_asteroid(trim(text::VARCHAR));
COMMENT ON MACRO find_asteroid IS 'The id of the asteroid with this id, number, designation or name; an error unless there is just one.';

CREATE OR REPLACE MACRO internal.as_mjd(_date) AS
    CASE WHEN TRY_CAST(_date::VARCHAR AS DOUBLE) IS NULL THEN date_to_mjd(_date::VARCHAR) ELSE checked_mjd(TRY_CAST(_date::VARCHAR AS DOUBLE)) END;

CREATE OR REPLACE VIEW asteroid_names AS
SELECT asteroid_id, nullif(concat_ws(' ', '(' || number || ')', coalesce(name, designation)), '') AS asteroid_name FROM asteroids;
COMMENT ON VIEW asteroid_names IS 'What each asteroid is called, to join with any table.';
COMMENT ON COLUMN asteroid_names.asteroid_id IS 'The catalogue id of the asteroid.';
COMMENT ON COLUMN asteroid_names.asteroid_name IS 'As in (433) Eros; NULL if the catalogue has no names.';

CREATE OR REPLACE VIEW run_labels AS
SELECT run_id, 'run ' || run_id || ': ' || CASE WHEN label = '' THEN preset || ', seed ' || seed ELSE label END AS run_label FROM runs;
COMMENT ON VIEW run_labels IS 'What a chart calls each run, to join with any table.';
COMMENT ON COLUMN run_labels.run_id IS 'The run; see runs.';
COMMENT ON COLUMN run_labels.run_label IS 'Its id with its label, or else with its preset and seed.';
