-- Whether a newer file replaces a trip's rows or adds to them, in tables of many rows per trip.

-- The exports that deliver a trip anew. A running list of trips also repeats those that it does
-- not mean to correct, so a tidy row counts only if it has changed.
CREATE TEMP TABLE reexported_trips AS
SELECT DISTINCT trip_id, export, true AS is_reexported
FROM (
    SELECT load_id, trip_id, hash(date, vessel_id, gear, area, effort) AS content FROM raw.trips
    UNION ALL SELECT load_id, oid, load_id FROM raw.ifish_deepslope
)
JOIN load_order USING (load_id)
WHERE NOT is_resaved
QUALIFY content <> lag(content) OVER (PARTITION BY trip_id ORDER BY recency, content);

-- The source has trip_id, species, amount (a length or a catch), photo_time and record_id.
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
    SELECT DISTINCT older.load_id, newer.load_id AS newer_load_id, true AS share_species
    FROM file_species AS older JOIN file_species AS newer USING (species)
),

file_trips AS MATERIALIZED (
    SELECT
        load_id, file, path, version, export, bundle, recency, trip_id,
        sum(row_count) AS row_count,
        steady_sum(total) AS total,
        min(first_day) AS first_day,
        max(last_day) AS last_day
    FROM held JOIN load_order USING (load_id)
    GROUP BY load_id, file, path, version, export, bundle, recency, trip_id
),

-- Only these need comparing row by row, which for weekly full exports would be slow.
compared_rows AS MATERIALIZED (
    SELECT load_id, recency, trip_id, species, amount, record_id
    FROM query_table(source)
    JOIN (
        SELECT load_id, trip_id, recency
        FROM file_trips
        QUALIFY count(*) OVER (PARTITION BY bundle, trip_id) > 1
            OR count(DISTINCT (row_count, total)) OVER (PARTITION BY trip_id) > 1
    ) USING (load_id, trip_id)
),

amounts AS (SELECT * EXCLUDE (record_id), count(*) AS row_count FROM compared_rows GROUP BY ALL),

recurring AS (
    SELECT
        older.load_id, newer.load_id AS newer_load_id, trip_id,
        sum(least(older.row_count, newer.row_count)) AS recurring_rows
    FROM amounts AS older JOIN amounts AS newer USING (trip_id, species, amount)
    WHERE newer.recency > older.recency
    GROUP BY ALL
),

sharing_records AS (
    SELECT DISTINCT older.load_id, newer.load_id AS newer_load_id, trip_id, true AS share_records
    FROM compared_rows AS older JOIN compared_rows AS newer USING (trip_id, record_id)
    WHERE newer.recency > older.recency
),

pairs AS (
    SELECT
        older.load_id, newer.load_id AS newer_load_id, trip_id, newer.recency, newer.file AS newer_file,
        older.path = newer.path AND older.version <> newer.version AS is_same_file,
        older.bundle = newer.bundle AS is_same_bundle,
        older.export <> newer.export AND is_reexported IS NOT NULL AS is_new_export,
        (older.row_count, older.total) IS DISTINCT FROM (newer.row_count, newer.total) AS differs,
        greatest(older.row_count, newer.row_count) AS most_rows,
        -- As many fish on other days are rather the same fish with corrected dates.
        coalesce(older.row_count <> newer.row_count AND greatest(
            newer.first_day - older.last_day, older.first_day - newer.last_day
        ) BETWEEN 1 AND 7, false) AS days_follow_on
    FROM file_trips AS older
    JOIN (FROM file_trips LEFT JOIN reexported_trips USING (trip_id, export)) AS newer USING (trip_id)
    WHERE newer.recency > older.recency
),

judged AS (
    SELECT
        *,
        coalesce(recurring_rows, 0) / most_rows AS recurring_share,
        CASE
            WHEN is_same_file OR share_records THEN false
            WHEN is_same_bundle
                THEN coalesce(sum(recurring_rows) OVER both_files, 0) < 0.9 * sum(most_rows) OVER both_files
            WHEN is_new_export OR recurring_share >= 0.9 THEN false
            -- If nothing differs but the names, the fish were identified anew.
            ELSE (share_species IS NULL AND bool_or(differs) OVER both_files) OR days_follow_on
        END AS are_parts,
        is_same_file OR recurring_share >= 0.5
            OR 2 * count_if(differs) OVER both_files <= count(*) OVER both_files AS is_correction
    FROM pairs
    LEFT JOIN sharing_species USING (load_id, newer_load_id)
    LEFT JOIN recurring USING (load_id, newer_load_id, trip_id)
    LEFT JOIN sharing_records USING (load_id, newer_load_id, trip_id)
    WINDOW both_files AS (PARTITION BY load_id, newer_load_id)
)

SELECT
    load_id, trip_id,
    -- Other rows, with no sign of being a correction, may be the rest of the trip.
    CASE WHEN NOT bool_or(is_same_file OR (is_correction AND differs))
        THEN arg_max(if(differs, newer_file, NULL), recency)
    END AS changed_by
FROM judged
WHERE NOT are_parts
GROUP BY load_id, trip_id;
