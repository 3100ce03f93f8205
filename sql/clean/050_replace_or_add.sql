-- Whether a newer file replaces a trip's rows or adds to them, in tables of many rows per trip.

-- The trips tables of each export. A copy of an earlier one speaks for its export too.
CREATE TEMP TABLE trip_tables AS
SELECT file.export, file.file, file.input_table, file.recency_ns AS version, original.load_id
FROM delivered AS file
JOIN delivered AS original ON original.hash = file.hash AND original.outcome = 'loaded'
WHERE file.input_table IN ('trips', 'ifish_deepslope') AND (original.load_id = file.load_id OR file.outcome = 'copy');

CREATE TEMP TABLE exported_trips AS
SELECT DISTINCT trip_id, export, true AS is_exported
FROM (SELECT load_id, trip_id FROM raw.trips UNION ALL SELECT load_id, oid FROM raw.ifish_deepslope)
JOIN trip_tables USING (load_id);

-- A row for each delivery of a trip that a newer one holds too.
-- The source has trip_id, species, amount (a length or a catch), photo_time and record_id.
CREATE TEMP MACRO compare_deliveries(source) AS TABLE
WITH shared_trips AS MATERIALIZED (
    SELECT trip_id FROM query_table(source) GROUP BY trip_id HAVING min(load_id) < max(load_id)
),

held AS MATERIALIZED (
    SELECT
        load_id, trip_id,
        count(*) AS row_count,
        steady_sum(least(abs(amount), 1e9)) AS total,
        min(CAST(photo_time AS DATE)) AS first_day,
        max(CAST(photo_time AS DATE)) AS last_day
    FROM query_table(source) SEMI JOIN shared_trips USING (trip_id)
    GROUP BY load_id, trip_id, species
),

file_species AS (
    SELECT load_id, list(DISTINCT species) AS species
    FROM query_table(source) SEMI JOIN held USING (load_id)
    WHERE species IS NOT NULL
    GROUP BY load_id
),

file_trips AS MATERIALIZED (
    SELECT
        load_id, file, path, version, export, bundle, recency, trip_id,
        sum(row_count) AS row_count,
        steady_sum(total) AS total,
        min(first_day) AS first_day,
        max(last_day) AS last_day,
        count(DISTINCT path) OVER same_export > 1 AND count(DISTINCT steady_sum(total)) OVER same_export > 1
            AS has_sibling
    FROM held JOIN load_order USING (load_id)
    GROUP BY load_id, file, path, version, export, bundle, recency, trip_id
    WINDOW same_export AS (PARTITION BY export, trip_id)
),

-- Only these need comparing row by row, which for weekly full exports would be slow.
compared_rows AS MATERIALIZED (
    SELECT
        load_id, recency, trip_id, species, amount, record_id,
        row_number() OVER (PARTITION BY load_id, trip_id ORDER BY line) AS place
    FROM query_table(source)
    JOIN (
        SELECT load_id, trip_id, recency
        FROM file_trips
        QUALIFY count(*) OVER (PARTITION BY bundle, trip_id) > 1
            OR count(DISTINCT (row_count, total)) OVER (PARTITION BY trip_id) > 1
    ) USING (load_id, trip_id)
),

amounts AS (SELECT * EXCLUDE (record_id, place), count(*) AS row_count FROM compared_rows GROUP BY ALL),

recurring AS (
    SELECT
        older.load_id, newer.load_id AS newer_load_id, trip_id,
        sum(least(older.row_count, newer.row_count)) AS recurring_rows
    FROM amounts AS older JOIN amounts AS newer USING (trip_id, species, amount)
    WHERE newer.recency > older.recency
    GROUP BY ALL
),

-- Two halves of a large sample have most lengths in common, but not in the same places.
unmoved AS (
    SELECT older.load_id, newer.load_id AS newer_load_id, trip_id, count(*) AS unmoved_rows
    FROM compared_rows AS older JOIN compared_rows AS newer USING (trip_id, place, species, amount)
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
        older.export <> newer.export AND is_exported IS NOT NULL AS is_new_export,
        older.has_sibling,
        (older.row_count, older.total) IS DISTINCT FROM (newer.row_count, newer.total) AS differs,
        greatest(older.row_count, newer.row_count) AS most_rows,
        -- As many fish on other days are rather the same fish with corrected dates.
        coalesce(older.row_count <> newer.row_count AND greatest(
            newer.first_day - older.last_day, older.first_day - newer.last_day
        ) BETWEEN 1 AND 7, false) AS days_follow_on
    FROM file_trips AS older
    JOIN (FROM file_trips LEFT JOIN exported_trips USING (trip_id, export)) AS newer USING (trip_id)
    WHERE newer.recency > older.recency
),

sharing_species AS (
    SELECT pair.*, true AS share_species
    FROM (SELECT DISTINCT load_id, newer_load_id FROM pairs) AS pair
    JOIN file_species AS older USING (load_id)
    JOIN file_species AS newer ON newer.load_id = newer_load_id
    WHERE list_has_any(older.species, newer.species)
),

judged AS (
    SELECT
        *,
        coalesce(recurring_rows, 0) / most_rows AS recurring_share,
        coalesce(sum(recurring_rows) OVER both_files, 0) >= 0.9 * sum(most_rows) OVER both_files
            OR coalesce(sum(unmoved_rows) OVER both_files, 0) > 0.5 * sum(most_rows) OVER both_files AS is_like_older,
        -- If nothing differs but the names, the fish were identified anew.
        share_species IS NULL AND bool_or(differs) OVER both_files AS splits_species,
        CASE
            WHEN is_same_file OR share_records OR is_like_older THEN false
            WHEN is_same_bundle THEN true
            WHEN is_new_export THEN splits_species AND has_sibling
            ELSE splits_species OR (days_follow_on AND recurring_share < 0.9)
        END AS are_parts,
        is_same_file OR recurring_share >= 0.5
            OR 2 * count_if(differs) OVER both_files <= count(*) OVER both_files AS is_correction
    FROM pairs
    LEFT JOIN sharing_species USING (load_id, newer_load_id)
    LEFT JOIN recurring USING (load_id, newer_load_id, trip_id)
    LEFT JOIN unmoved USING (load_id, newer_load_id, trip_id)
    LEFT JOIN sharing_records USING (load_id, newer_load_id, trip_id)
    WINDOW both_files AS (PARTITION BY load_id, newer_load_id)
)

SELECT
    load_id, trip_id,
    NOT bool_and(are_parts) AS is_replaced,
    -- Other rows, with no sign of being a correction, may be the rest of the trip.
    CASE WHEN NOT bool_or(is_same_file OR (is_correction AND differs AND NOT are_parts))
        THEN arg_max(if(differs AND NOT are_parts, newer_file, NULL), recency)
    END AS changed_by,
    -- And rows that are added may be a correction after all.
    if(is_replaced, NULL, arg_max(newer_file, recency)) AS added_to
FROM judged
GROUP BY load_id, trip_id;
