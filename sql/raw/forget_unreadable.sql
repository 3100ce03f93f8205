-- These hold no rows. Each refresh tries them again, since a setting or a release may help.
DELETE FROM raw.loads WHERE outcome IN ('unreadable', 'ignored');
