INSERT INTO raw.loads (
    load_id, file, hash, size_bytes, modified_ns, recency_ns, reader_key,
    input_table, outcome, message, rows_read, run_id
) VALUES (
    $load_id, $file, $hash, $size_bytes, $modified_ns, $recency_ns, $reader_key,
    $input_table, $outcome, $message, $rows_read, $run_id
);
