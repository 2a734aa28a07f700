MERGE INTO gtoc11_changes
USING (SELECT unnest($tables::VARCHAR[]) AS table_name, unnest($parts::INTEGER[]) AS part) AS touched USING (table_name, part)
WHEN MATCHED THEN UPDATE SET stamp = $stamp
WHEN NOT MATCHED THEN INSERT VALUES (touched.table_name, touched.part, $stamp);
