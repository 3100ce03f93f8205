WITH waiting AS (SELECT load_id, count(*) AS row_count FROM waiting_rows GROUP BY load_id),

reasons AS (
    SELECT load_id, list({'reason': reason, 'row_count': row_count} ORDER BY reason) AS filter_reasons
    FROM filtered_rows
    GROUP BY load_id
)

SELECT
    loads.* REPLACE (rejected - coalesce(row_count, 0) AS rejected),
    coalesce(row_count, 0) AS waiting,
    filter_reasons
FROM loads
LEFT JOIN waiting USING (load_id)
LEFT JOIN reasons USING (load_id)
ORDER BY file, load_id;
