SELECT function_name, parameters, comment
FROM duckdb_functions()
WHERE NOT internal
ORDER BY function_name;
