-- The rows of a raw table that are in use, or that only wait for another table.
FROM query_table($source)
ANTI JOIN rejects USING (load_id, line)
ANTI JOIN (FROM all_rows WHERE outcome = 'repeated') USING (load_id, line)
WHERE load_id NOT IN (SELECT load_id FROM superseded_loads)
ORDER BY load_id, line;
