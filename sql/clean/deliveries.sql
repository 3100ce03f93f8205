-- Which of two files speaks for a record that both hold.

-- For tables of one row per key. The source has row_key, content and the raw bookkeeping columns.
-- The newest file with a sound row for a key wins, and within that file the first such row.
-- Of two sheets of one workbook neither is the newer, so they must agree.
-- A register is always delivered whole, so a new version of its file replaces every row.
CREATE TEMP MACRO judge_keyed_rows(source, is_register := false) AS TABLE
WITH ordered AS (
    SELECT *, is_register AND is_outdated AS is_withdrawn
    FROM query_table(source) JOIN load_order USING (load_id)
),

winners AS (
    SELECT row_key, recency, book, file, line, content
    FROM ordered
    WHERE fault_rule IS NULL AND NOT is_withdrawn
    QUALIFY row_number() OVER (PARTITION BY row_key ORDER BY recency DESC, line) = 1
)

SELECT
    ordered.*,
    CASE
        WHEN is_withdrawn OR (ordered.recency < winners.recency AND ordered.book <> winners.book) THEN 'repeated'
        WHEN fault_rule IS NOT NULL THEN 'rejected'
        WHEN (ordered.recency, ordered.line) = (winners.recency, winners.line) THEN 'accepted'
        WHEN ordered.content IS NOT DISTINCT FROM winners.content THEN 'repeated'
        ELSE 'rejected'
    END AS outcome,
    coalesce(fault_rule, 'conflicting_duplicate') AS rule,
    coalesce(fault_message, format(
        'line {}{} has the same key with other values',
        winners.line, if(ordered.recency = winners.recency, '', ' of ' || winners.file)
    )) AS message
FROM ordered
LEFT JOIN winners USING (row_key);

CREATE TEMP TABLE redelivered_trips AS
SELECT trip_id, list(DISTINCT arrival) AS arrivals, bool_and(is_ifish) AS is_ifish
FROM (
    SELECT load_id, trip_id, false AS is_ifish FROM raw.trips
    UNION ALL SELECT load_id, oid, true FROM raw.ifish_deepslope
)
JOIN load_order USING (load_id)
WHERE NOT is_resaved
GROUP BY trip_id
HAVING count(DISTINCT arrival) > 1;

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

file_trips AS MATERIALIZED (
    SELECT
        load_id, file, path, version, bundle, recency, arrival, trip_id,
        sum(row_count) AS row_count,
        steady_sum(total) AS total,
        min(first_day) AS first_day,
        max(last_day) AS last_day
    FROM held JOIN load_order USING (load_id)
    GROUP BY load_id, file, path, version, bundle, recency, arrival, trip_id
),

bundled_amounts AS MATERIALIZED (
    SELECT load_id, bundle, recency, trip_id, species, amount, count(*) AS row_count
    FROM query_table(source)
    JOIN (
        SELECT load_id, trip_id, bundle, recency
        FROM file_trips
        QUALIFY count(*) OVER (PARTITION BY bundle, trip_id) > 1
    ) USING (load_id, trip_id)
    GROUP BY ALL
),

recurring AS (
    SELECT
        older.load_id, newer.load_id AS newer_load_id, trip_id,
        sum(least(older.row_count, newer.row_count)) AS recurring_rows
    FROM bundled_amounts AS older
    JOIN bundled_amounts AS newer USING (bundle, trip_id, species, amount)
    WHERE newer.recency > older.recency
    GROUP BY ALL
),

pairs AS (
    SELECT
        older.load_id, older.trip_id, newer.recency, newer.file AS newer_file,
        older.path = newer.path AND older.version <> newer.version AS is_same_file,
        (older.row_count, older.total) IS DISTINCT FROM (newer.row_count, newer.total) AS differs,
        len(list_filter(
            coalesce(trip.arrivals, []), lambda arrival: arrival BETWEEN older.arrival AND newer.arrival
        )) > 0 AS came_with_its_trip,
        is_same_file OR came_with_its_trip OR 2 * count_if(differs) OVER both_files <= count(*) OVER both_files
            AS is_correction,
        CASE
            -- Sheets add up, unless one is the other over again.
            WHEN older.bundle = newer.bundle THEN coalesce(sum(recurring_rows) OVER both_files, 0)
                < 0.9 * sum(greatest(older.row_count, newer.row_count)) OVER both_files
            WHEN came_with_its_trip AND trip.is_ifish THEN false
            -- Files that share no species split a delivery, unless only the names have changed.
            WHEN sharing_species.load_id IS NULL AND bool_or(differs) OVER both_files AND NOT came_with_its_trip
                THEN true
            -- So do days that follow on. As many fish on other days rather have corrected dates.
            ELSE coalesce(older.row_count <> newer.row_count AND greatest(
                newer.first_day - older.last_day, older.first_day - newer.last_day
            ) BETWEEN 1 AND 7, false)
        END AS are_parts
    FROM file_trips AS older
    JOIN file_trips AS newer ON newer.trip_id = older.trip_id AND newer.recency > older.recency
    LEFT JOIN sharing_species
        ON sharing_species.load_id = older.load_id AND sharing_species.newer_load_id = newer.load_id
    LEFT JOIN recurring
        ON recurring.load_id = older.load_id
        AND recurring.newer_load_id = newer.load_id
        AND recurring.trip_id = older.trip_id
    LEFT JOIN redelivered_trips AS trip ON trip.trip_id = older.trip_id
    WINDOW both_files AS (PARTITION BY older.load_id, newer.load_id)
)

SELECT
    load_id, trip_id,
    -- Other rows, with no sign of being a correction, may be the rest of the trip.
    CASE WHEN NOT bool_or(is_correction AND differs) THEN arg_max(if(differs, newer_file, NULL), recency) END
        AS changed_by
FROM pairs
WHERE is_same_file OR NOT are_parts
GROUP BY load_id, trip_id;
