SELECT function_name, parameters, comment
FROM duckdb_functions()
WHERE NOT internal AND schema_name = 'main'
ORDER BY function_name;
