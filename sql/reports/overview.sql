-- The latest refresh, and how much data stand behind it.
SELECT
    run_id, version, settings, synthetic,
    (SELECT count(*) FROM trips) AS trips,
    (SELECT count(*) FROM fish) AS fish,
    (SELECT min(landing_date) FROM trips) AS first_landing,
    (SELECT max(landing_date) FROM trips) AS last_landing
FROM runs
-- Rows are appended in order, which holds even if the clock was once wrong.
ORDER BY rowid DESC
LIMIT 1;
