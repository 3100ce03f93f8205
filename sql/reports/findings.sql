-- The rejected and doubtful rows per load and rule, each with its first examples.
SELECT
    load_id,
    concat_ws(': ', loads.file, loads.part) AS place,
    CASE WHEN is_rejected THEN 'rejected' WHEN list_contains($note_rules, rule) THEN 'note' ELSE 'warning' END
        AS level,
    rule,
    count(DISTINCT line) AS row_count,
    min({'line': line, 'message': found.message}, 3) AS examples
FROM (
    SELECT load_id, line, rule, message, true AS is_rejected FROM rejects
    UNION ALL
    SELECT load_id, line, rule, message, false FROM row_warnings
) AS found
JOIN loads USING (load_id)
GROUP BY load_id, place, is_rejected, rule
ORDER BY is_rejected DESC, row_count DESC, place, rule;
