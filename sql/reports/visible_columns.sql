-- What a query can name without a schema: the published tables, and the analyst's temporary ones.
WITH visible AS (
    SELECT database_name, schema_name, table_name, comment FROM duckdb_tables()
    UNION ALL
    SELECT database_name, schema_name, view_name, comment FROM duckdb_views() WHERE NOT internal
)

SELECT table_name, visible.comment AS table_comment, column_name, data_type, columns.comment
FROM visible
JOIN duckdb_columns() AS columns USING (database_name, schema_name, table_name)
WHERE schema_name = current_schema() AND database_name IN (current_database(), 'temp')
ORDER BY table_name, database_name, column_index;
