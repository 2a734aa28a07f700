-- Statements that give gtoc11_draft the comments of this database's views and macros.
WITH commented AS (
    SELECT 'VIEW' AS kind, database_name, [schema_name, view_name] AS names, comment FROM duckdb_views()
    UNION SELECT 'COLUMN', database_name, [schema_name, table_name, column_name], comment FROM duckdb_columns()
    WHERE table_oid IN (SELECT view_oid FROM duckdb_views())
    UNION SELECT if(function_type = 'macro', 'MACRO', 'MACRO TABLE'), database_name, [schema_name, function_name], comment
    FROM duckdb_functions()
)
SELECT format(
    'COMMENT ON {} gtoc11_draft.{} IS ''{}''',
    kind, array_to_string(['"' || replace(name, '"', '""') || '"' FOR name IN names], '.'), replace(comment, '''', '''''')
)
FROM commented
WHERE database_name = current_database() AND comment IS NOT NULL;
