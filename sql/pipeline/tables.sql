-- Each table, with the columns that take values and with its foreign keys.
WITH columns AS (
    SELECT table_oid, list(column_name ORDER BY column_index) AS names
    FROM duckdb_columns()
    WHERE NOT is_generated
    GROUP BY table_oid
),
keys AS (
    SELECT
        table_oid, list(referenced_table) AS parents,
        list([constraint_column_names, referenced_column_names]) FILTER (lower(referenced_table) = lower(table_name)) AS own_keys
    FROM duckdb_constraints()
    WHERE constraint_type = 'FOREIGN KEY'
    GROUP BY table_oid
)
SELECT schema_name, table_name, sql, names, coalesce(parents, []), coalesce(own_keys, [])
FROM duckdb_tables() JOIN columns USING (table_oid) LEFT JOIN keys USING (table_oid)
WHERE database_name = current_database()
ORDER BY schema_name, table_name;
