-- Rows are appended in order, which holds even if the clock was once wrong.
SELECT run_id, finished_at, version, settings, synthetic
FROM runs
ORDER BY rowid DESC
LIMIT 1;
