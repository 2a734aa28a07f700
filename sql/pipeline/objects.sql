-- What stands in the main schema. Tables and views share their names; each kind of macro has its own.
SELECT 'table' AS kind, table_name AS name, comment FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = 'main'
UNION SELECT 'view', view_name, comment FROM duckdb_views()
WHERE database_name = current_database() AND schema_name = 'main' AND NOT internal
UNION SELECT replace(function_type, 'table_macro', 'macro table'), function_name, comment FROM duckdb_functions()
WHERE database_name = current_database() AND schema_name = 'main' AND NOT internal
ORDER BY ALL;
