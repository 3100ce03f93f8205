-- One row per version of a file, however many tables it holds.
SELECT file, hash FROM raw.loads WHERE outcome = 'loaded' GROUP BY file, hash, recency_ns ORDER BY min(load_id);
