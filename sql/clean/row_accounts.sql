-- Every raw row has exactly one outcome. rows_read is counted apart, by the reader.

CREATE TEMP VIEW all_rows AS
SELECT load_id, line, outcome, rule, message, row_text FROM trip_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM length_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM catch_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM frequency_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM vessel_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM deployment_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM own_species_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM ifish_species_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM parameter_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM lbb_setting_rows
UNION ALL
SELECT load_id, line, 'rejected', fault_rule, fault_message, row_text
FROM (FROM raw.pings UNION ALL BY NAME FROM raw.ifish_findmespot)
WHERE fault_rule IS NOT NULL;

-- The faults of a file's earlier version can no longer be mended, or have been.
CREATE TEMP VIEW judged_rows AS
SELECT all_rows.* REPLACE (if(is_outdated AND outcome = 'rejected', 'repeated', outcome) AS outcome)
FROM all_rows JOIN load_order USING (load_id);

CREATE TEMP TABLE outcome_counts AS
SELECT load_id, outcome, rule, count(*) AS row_count FROM judged_rows GROUP BY ALL
UNION ALL
SELECT load_id, outcome, rule, row_count FROM ping_counts
UNION ALL
SELECT load_id, 'repeated', NULL, rows_read FROM raw.loads
WHERE outcome = 'copy' OR load_id IN (SELECT load_id FROM superseded_loads);

INSERT INTO main.rejects BY NAME
SELECT file, part, line, rule, judged_rows.message, row_text, load_id
FROM judged_rows
JOIN delivered USING (load_id)
WHERE judged_rows.outcome = 'rejected'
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

changes AS (
    SELECT load_id, format(
        '{:,} of its rows were replaced by different ones in {}', count(*), min(changed_by)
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
),

-- Rows deleted from a file live on in its earlier version, which can surprise.
leftovers AS (
    SELECT load_id, format(
        '{:,} rows of an earlier version are still in use, since no newer file holds them;'
        || ' `kakap forget --version earlier` withdraws them', accepted
    ) AS note
    FROM totals JOIN load_order USING (load_id)
    WHERE is_outdated AND accepted > 0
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
    nullif(concat_ws('; ', message, changes.note, leftovers.note, latecomers.note), '') AS message,
    make_timestamp(modified_ns // 1000) AS modified_at,
    coalesce(accepted, 0) AS accepted,
    coalesce(repeated, 0) AS repeated,
    coalesce(filtered, 0) AS filtered,
    coalesce(rejected, 0) AS rejected
FROM delivered
LEFT JOIN totals USING (load_id)
LEFT JOIN changes USING (load_id)
LEFT JOIN leftovers USING (load_id)
LEFT JOIN latecomers USING (load_id)
ORDER BY load_id;

-- Better no snapshot than one that has lost or doubled a row.
SELECT error(format('the rows of {} do not add up', file))
FROM main.loads
WHERE rows_read <> accepted + repeated + filtered + rejected;
