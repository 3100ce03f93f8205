-- Equal for two loads that hold the same values, in whatever order and spelling.
SELECT load_id, CAST(sum(row_hash) AS VARCHAR) AS fingerprint
FROM (
    SELECT load_id, hash(*COLUMNS(* EXCLUDE (load_id, line, row_text, fault_message))) AS row_hash
    FROM query_table($source)
    WHERE load_id IN (SELECT unnest($load_ids))
)
GROUP BY load_id;
