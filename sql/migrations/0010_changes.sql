CREATE TABLE gtoc11_changes (
    table_name VARCHAR NOT NULL,
    part INTEGER NOT NULL,
    stamp VARCHAR NOT NULL
);
COMMENT ON TABLE gtoc11_changes IS 'The last change to each part of each table, by which the mirror knows what to write.';
COMMENT ON COLUMN gtoc11_changes.table_name IS 'The table.';
COMMENT ON COLUMN gtoc11_changes.part IS 'The run or ring whose rows changed; 0 for the whole table.';
COMMENT ON COLUMN gtoc11_changes.stamp IS 'A random mark of the transaction.';
