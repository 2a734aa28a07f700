-- Every column of every table and view, with both comments.
WITH relations AS (
    SELECT table_name, 'table' AS kind, comment FROM duckdb_tables()
    UNION ALL SELECT view_name, 'view', comment FROM duckdb_views() WHERE NOT internal
)
SELECT kind, table_name, r.comment AS about, column_name, data_type, c.comment
FROM relations AS r JOIN duckdb_columns() AS c USING (table_name)
WHERE NOT c.internal
ORDER BY kind, table_name, column_index;
