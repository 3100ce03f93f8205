INSERT INTO main.left_out_trips BY NAME
SELECT trip_id, outcome, message AS reason, rule AS reason_code, load_id, line
FROM trip_rows
WHERE trip_id IS NOT NULL
    AND (outcome = 'filtered' OR (outcome = 'rejected' AND load_id NOT IN (FROM edited_versions)))
ORDER BY load_id, line;
