-- Which of two files speaks for a record that both hold.

CREATE TEMP TABLE load_order AS
SELECT
    load_id,
    file,
    row_number() OVER (ORDER BY recency_ns, file, load_id) AS recency,
    load_id < max(load_id) OVER (PARTITION BY file, input_table) AS is_outdated
FROM raw.loads
WHERE outcome = 'loaded';

-- For tables of one row per key. The source has row_key, content and the raw bookkeeping columns.
-- The newest file with a sound row for a key wins, and within that file the first such row.
-- A register is always delivered whole, so a new version of its file replaces every row.
CREATE TEMP MACRO judge_keyed_rows(source, is_register := false) AS TABLE
WITH ordered AS (
    SELECT *, is_register AND is_outdated AS is_withdrawn
    FROM query_table(source) JOIN load_order USING (load_id)
),

winners AS (
    SELECT row_key, recency, line, content
    FROM ordered
    WHERE fault_rule IS NULL AND NOT is_withdrawn
    QUALIFY row_number() OVER (PARTITION BY row_key ORDER BY recency DESC, line) = 1
)

SELECT
    ordered.*,
    CASE
        WHEN is_withdrawn OR ordered.recency < winners.recency THEN 'repeated'
        WHEN fault_rule IS NOT NULL THEN 'rejected'
        WHEN ordered.line = winners.line THEN 'accepted'
        WHEN ordered.content IS NOT DISTINCT FROM winners.content THEN 'repeated'
        ELSE 'rejected'
    END AS outcome,
    coalesce(fault_rule, 'conflicting_duplicate') AS rule,
    coalesce(fault_message, 'line ' || winners.line || ' has the same key with other values') AS message
FROM ordered
LEFT JOIN winners USING (row_key);

-- For tables of many rows per trip: the deliveries of a trip that a newer file replaces.
-- The source has trip_id, species, amount (a length or a catch) and photo_time.
CREATE TEMP MACRO replaced_deliveries(source) AS TABLE
WITH held AS MATERIALIZED (
    SELECT
        load_id, trip_id, species,
        count(*) AS row_count,
        steady_sum(least(abs(amount), 1e9)) AS total,
        min(CAST(photo_time AS DATE)) AS first_day,
        max(CAST(photo_time AS DATE)) AS last_day
    FROM query_table(source)
    GROUP BY load_id, trip_id, species
),

file_species AS (SELECT DISTINCT load_id, species FROM held),

sharing_species AS (
    SELECT DISTINCT older.load_id, newer.load_id AS newer_load_id
    FROM file_species AS older JOIN file_species AS newer USING (species)
),

file_trips AS (
    SELECT
        load_id, file, recency, trip_id,
        sum(row_count) AS row_count,
        steady_sum(total) AS total,
        min(first_day) AS first_day,
        max(last_day) AS last_day
    FROM held JOIN load_order USING (load_id)
    GROUP BY load_id, file, recency, trip_id
),

pairs AS (
    SELECT
        older.load_id, trip_id, newer.recency, newer.file AS newer_file,
        older.file = newer.file AS is_same_file,
        (older.row_count, older.total) IS DISTINCT FROM (newer.row_count, newer.total) AS differs,
        -- Files are parts of one delivery if they split it by species, or by days that follow on.
        -- As many fish on other days are rather the same fish with corrected dates.
        sharing_species.load_id IS NULL OR coalesce(older.row_count <> newer.row_count AND greatest(
            newer.first_day - older.last_day, older.first_day - newer.last_day
        ) BETWEEN 1 AND 7, false) AS are_parts
    FROM file_trips AS older
    JOIN file_trips AS newer USING (trip_id)
    LEFT JOIN sharing_species
        ON sharing_species.load_id = older.load_id AND newer_load_id = newer.load_id
    WHERE newer.recency > older.recency
)

SELECT
    load_id, trip_id,
    -- Another file with other rows may be a correction, or the rest of the trip.
    CASE WHEN NOT bool_or(is_same_file) THEN arg_max(if(differs, newer_file, NULL), recency) END
        AS changed_by
FROM pairs
WHERE is_same_file OR NOT are_parts
GROUP BY load_id, trip_id;
