-- Only these can hold the same rows as another.
SELECT input_table, load_id
FROM raw.loads
WHERE outcome = 'loaded'
QUALIFY count(*) OVER (PARTITION BY input_table, rows_read) > 1;
