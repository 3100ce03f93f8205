SELECT
    (SELECT coalesce(sum(rows_read), 0) FROM raw.loads WHERE outcome = 'loaded') AS row_count,
    (SELECT count(DISTINCT load_id) FROM raw.specimens) AS specimen_loads;
