-- Which of two deliveries is the newer. It follows from the files alone, not from when they came.

CREATE TEMP MACRO part_name(member, sheet) AS nullif(concat_ws(': ', member, sheet), '');
CREATE TEMP MACRO folder_of(path) AS regexp_extract(coalesce(path, ''), '^(.*)/', 1);

CREATE TEMP VIEW delivered AS
SELECT
    *,
    part_name(member, sheet) AS part,
    -- An archive or a database is one export, and so is a folder of loose files.
    if(part IS NULL, folder_of(file), concat_ws('/', file, recency_ns, folder_of(member))) AS export
FROM raw.loads;

CREATE TEMP TABLE load_order AS
WITH versions AS (
    SELECT
        *,
        recency_ns < max(recency_ns) OVER same_file AS is_outdated,
        recency_ns = min(recency_ns) OVER same_file AS is_first_version,
        lag(fingerprint) OVER (PARTITION BY file, input_table, part ORDER BY recency_ns)
            IS NOT DISTINCT FROM fingerprint AS is_unchanged
    FROM delivered
    LEFT JOIN fingerprints USING (load_id)
    WHERE outcome = 'loaded'
    WINDOW same_file AS (PARTITION BY file, input_table)
),

copies AS (
    SELECT hash, min({'ns': recency_ns, 'file': file}) AS oldest FROM raw.loads WHERE outcome = 'copy' GROUP BY hash
),

dated AS (
    SELECT
        *,
        least({'ns': recency_ns, 'file': file}, if(is_first_version, oldest, NULL)) AS origin,
        row_number() OVER (ORDER BY origin, part_number, load_id) AS arrival
    FROM versions LEFT JOIN copies USING (hash)
),

-- Rows saved again are no newer for it, or an old file would undo later corrections.
-- But a file that is changed back to what it once held is a correction itself.
with_twins AS (
    SELECT
        *,
        CASE WHEN fingerprint IS NULL THEN arrival ELSE coalesce(
            max(arrival) FILTER (NOT is_first_version AND NOT is_unchanged) OVER same_rows,
            min(arrival) OVER same_rows
        ) END AS first_arrival
    FROM dated
    WINDOW same_rows AS (PARTITION BY input_table, fingerprint ORDER BY arrival)
)

SELECT
    load_id, is_outdated, export,
    concat_ws(': ', origin.file, part) AS file,
    file AS path,
    recency_ns AS version,
    part_number,
    -- The tables of one workbook, or of one folder of an archive, share these.
    if(part IS NULL, CAST(load_id AS VARCHAR), export) AS bundle,
    if(sheet IS NULL, CAST(load_id AS VARCHAR), concat_ws('/', export, member)) AS book,
    row_number() OVER (ORDER BY first_arrival, arrival) AS recency,
    first_arrival < arrival AS is_resaved
FROM with_twins;
