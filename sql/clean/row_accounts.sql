-- What became of each file and row. rows_read is counted apart, by the reader.

INSERT INTO main.rejects BY NAME
SELECT file, part, line, rule, all_rows.message, row_text, load_id
FROM all_rows
JOIN delivered USING (load_id)
WHERE all_rows.outcome = 'rejected' AND load_id NOT IN (FROM edited_versions)
ORDER BY load_id, line;

INSERT INTO main.filtered_rows BY NAME
SELECT file, rule AS reason, row_count, load_id
FROM outcome_counts
JOIN raw.loads USING (load_id)
WHERE outcome_counts.outcome = 'filtered'
ORDER BY load_id, reason;

INSERT INTO main.loads BY NAME
WITH totals AS (
    SELECT
        load_id,
        sum(row_count) FILTER (outcome = 'accepted') AS accepted,
        sum(row_count) FILTER (outcome = 'repeated') AS repeated,
        sum(row_count) FILTER (outcome = 'filtered') AS filtered,
        sum(row_count) FILTER (outcome = 'rejected') AS rejected
    FROM outcome_counts
    GROUP BY load_id
),

notes AS (
    SELECT load_id, format(
        '{} replaced {} of it with different ones', min(changed_by), counted(count(*), 'row')
    ) AS note
    FROM (
        SELECT load_id, changed_by FROM length_rows
        UNION ALL SELECT load_id, changed_by FROM catch_rows
        UNION ALL SELECT load_id, changed_by FROM frequency_rows
    )
    WHERE changed_by IS NOT NULL
    GROUP BY load_id
    UNION ALL
    SELECT load_id, format('its trip is the one in {}', superseded_by)
    FROM superseded_loads JOIN load_order USING (load_id)
    WHERE NOT is_outdated
    UNION ALL
    SELECT load_id, format(
        'a later version gave {:,} of its ids to other trips, which replace them; ids must never be reused',
        count(DISTINCT trip_id)
    )
    FROM reused_ids
    WHERE file = other_file
    GROUP BY load_id
    UNION ALL
    SELECT load_id, format(
        '{} has more rows for {} of it, which were added; if they are corrections, withdraw the older ones',
        min(added_to), counted(count(*), 'trip')
    )
    FROM (FROM compared_lengths UNION ALL FROM compared_catches)
    WHERE added_to IS NOT NULL
    GROUP BY load_id
    UNION ALL
    SELECT load_id, format(
        'its fish of {} are kept, though {} has none for them: that file may be incomplete',
        counted(count(*), 'trip'), min(dropped_by)
    )
    FROM dropped_trips ANTI JOIN replaced_lengths USING (load_id, trip_id)
    GROUP BY load_id
),

-- Rows deleted from a file live on in its earlier version, which can surprise.
leftovers AS (
    SELECT load_id, format(
        'an earlier version still supplies {} that no newer file holds; to drop them, see `kakap forget`',
        counted(accepted, 'row')
    ) AS note
    FROM totals JOIN load_order USING (load_id)
    WHERE is_outdated AND accepted > 0
),

-- A file that comes again after it was corrected may be a slip, or be meant to undo that.
returning_copies AS (
    SELECT DISTINCT copy.load_id, 'later changes to that file stand, unless they are withdrawn' AS note
    FROM raw.loads AS copy
    JOIN raw.loads AS original ON original.hash = copy.hash AND original.outcome = 'loaded'
    JOIN totals ON totals.load_id = original.load_id AND totals.repeated > 0
    JOIN raw.loads AS later ON later.input_table = original.input_table AND later.outcome = 'loaded'
    WHERE copy.outcome = 'copy' AND later.recency_ns > original.recency_ns AND later.recency_ns < copy.recency_ns
),

latecomers AS (
    SELECT load_id, if(
        is_resaved,
        'it has the rows of an older file, whose later corrections therefore stand',
        'it is older than a file loaded before it, which therefore wins'
    ) AS note
    FROM raw.loads
    JOIN totals USING (load_id)
    JOIN load_order USING (load_id)
    QUALIFY repeated > 0 AND NOT is_outdated AND (
        (is_resaved AND recency < max(recency) OVER (PARTITION BY input_table))
        OR recency_ns < max(recency_ns) OVER (PARTITION BY input_table ORDER BY run_id, recency_ns)
    )
)

SELECT
    load_id, file, part, hash, input_table, outcome, rows_read, run_id,
    nullif(concat_ws('; ', message, all_notes), '') AS message,
    make_timestamp(modified_ns // 1000) AS modified_at,
    coalesce(accepted, 0) AS accepted,
    coalesce(repeated, 0) AS repeated,
    coalesce(filtered, 0) AS filtered,
    coalesce(rejected, 0) AS rejected
FROM delivered
LEFT JOIN totals USING (load_id)
LEFT JOIN (
    SELECT load_id, string_agg(note, '; ' ORDER BY note) AS all_notes
    FROM (FROM notes UNION ALL FROM leftovers UNION ALL FROM returning_copies UNION ALL FROM latecomers)
    GROUP BY load_id
) USING (load_id)
ORDER BY load_id;

-- Better no snapshot than one that has lost or doubled a row.
SELECT error(format('the rows of {} do not add up', file))
FROM main.loads
WHERE rows_read <> accepted + repeated + filtered + rejected;
