-- Unreadable and ignored files hold no rows, and are left out so that each refresh tries them
-- again: a setting or a release may help.
SELECT * FROM raw.loads WHERE outcome NOT IN ('unreadable', 'ignored') ORDER BY load_id;
