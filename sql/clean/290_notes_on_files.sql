-- What a data manager should know about how each file fared among the others.

CREATE TEMP TABLE totals AS
SELECT
    load_id,
    sum(row_count) FILTER (outcome = 'accepted') AS accepted,
    sum(row_count) FILTER (outcome = 'repeated') AS repeated,
    sum(row_count) FILTER (outcome = 'filtered') AS filtered,
    sum(row_count) FILTER (outcome = 'rejected') AS rejected
FROM outcome_counts
GROUP BY load_id;

CREATE TEMP TABLE load_notes AS
WITH notes AS (
    SELECT load_id, format(
        '{} replaced {} of it with different ones', min(changed_by), counted(count(*), 'row')
    ) AS note
    FROM (
        SELECT load_id, changed_by FROM length_rows
        UNION ALL SELECT load_id, changed_by FROM catch_rows
        UNION ALL SELECT load_id, changed_by FROM frequency_rows
        UNION ALL SELECT load_id, changed_by FROM specimen_rows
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
    SELECT load_id, min(newer_file) || if(
        relation = 'alike',
        ' has specimens much like its own, which were added; if they are the same fish, withdraw one file',
        ' seems to hold its specimens again; if they are other fish, put both batches in one file'
    )
    FROM specimen_pairs
    WHERE is_in_doubt
    GROUP BY load_id, relation = 'alike'
    UNION ALL
    SELECT load_id, format(
        '{} is much like it, but their other dates were added up; if it is a new version, withdraw this file',
        newer_file
    )
    FROM added_months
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
),

last_landings AS (
    SELECT load_id, file, recency, version, max(landing_date) AS last_landing FROM trip_rows GROUP BY ALL
),

-- Copying a folder of exports gives them all the time of copying, in any order.
doubtful_orders AS (
    SELECT older.load_id, format(
        '{} replaces trips of it by a slightly later time alone, though it ends earlier;'
        || ' if this file is the newer, withdraw the other',
        min(newer.file)
    ) AS note
    FROM (SELECT load_id, trip_id, content FROM trip_rows WHERE outcome = 'repeated') AS lost
    JOIN (SELECT load_id, trip_id, content FROM trip_rows WHERE outcome <> 'repeated') AS won USING (trip_id)
    JOIN last_landings AS older ON older.load_id = lost.load_id
    JOIN last_landings AS newer ON newer.load_id = won.load_id
    WHERE lost.content IS DISTINCT FROM won.content AND newer.file <> older.file
        AND newer.last_landing < older.last_landing AND abs(newer.version - older.version) < 600e9
    GROUP BY older.load_id
)

SELECT load_id, string_agg(note, '; ' ORDER BY note) AS all_notes
FROM (
    FROM notes UNION ALL FROM leftovers UNION ALL FROM returning_copies UNION ALL FROM latecomers
    UNION ALL FROM doubtful_orders
)
GROUP BY load_id;
