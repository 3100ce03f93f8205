SELECT * FROM raw.loads ORDER BY load_id;
