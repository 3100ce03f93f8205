-- What became of each file and row. rows_read is counted apart, by the reader.

INSERT INTO main.rejects BY NAME
SELECT file, part, line, rule, all_rows.message, row_text, load_id
FROM all_rows
JOIN delivered USING (load_id)
WHERE all_rows.outcome = 'rejected' AND load_id NOT IN (FROM edited_versions)
ORDER BY load_id, line;

INSERT INTO main.filtered_rows BY NAME
SELECT file, reason, rule AS reason_code, row_count, load_id
FROM outcome_counts
JOIN raw.loads USING (load_id)
WHERE outcome_counts.outcome = 'filtered'
ORDER BY load_id, reason;

INSERT INTO main.left_out_trips BY NAME
SELECT trip_id, outcome, message AS reason, rule AS reason_code, load_id, line
FROM trip_rows
WHERE trip_id IS NOT NULL
    AND (outcome = 'filtered' OR (outcome = 'rejected' AND load_id NOT IN (FROM edited_versions)))
ORDER BY load_id, line;

INSERT INTO main.loads BY NAME
SELECT
    load_id, file, part, hash, input_table, outcome, rows_read, run_id,
    nullif(concat_ws('; ', message, all_notes), '') AS message,
    make_timestamp(modified_ns // 1000) AS modified_at,
    coalesce(accepted, 0) AS accepted,
    coalesce(repeated, 0) AS repeated,
    coalesce(filtered, 0) AS filtered,
    coalesce(rejected, 0) AS rejected
FROM delivered
LEFT JOIN totals USING (load_id)
LEFT JOIN load_notes USING (load_id)
ORDER BY load_id;

-- Better no snapshot than one that has lost or doubled a row.
SELECT error(format('the rows of {} do not add up', file))
FROM main.loads
WHERE rows_read <> accepted + repeated + filtered + rejected;
