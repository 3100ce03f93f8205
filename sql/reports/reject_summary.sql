-- The rejected rows per file and rule, each with its first example.
SELECT file, rule, count(*) AS row_count, min(line) AS line, arg_min(message, line) AS message
FROM rejects
GROUP BY load_id, file, rule
ORDER BY row_count DESC, file, rule;
