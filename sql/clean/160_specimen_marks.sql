-- What may show two files of specimens to hold the same fish.
-- Only if: getvariable('has_specimen_files_to_compare')

-- A file with which a newer one begins needs no comparing, which for weekly exports would be slow.
CREATE TEMP TABLE outgrown_loads AS
WITH beginnings AS (
    SELECT
        load_id, recency,
        count(*) OVER so_far AS row_count,
        sum(hash(sample, measurements, specimen_id)) OVER so_far AS content,
        line = max(line) OVER (PARTITION BY load_id) AS is_whole
    FROM named_specimens
    WINDOW so_far AS (PARTITION BY load_id ORDER BY line)
)

SELECT DISTINCT older.load_id
FROM beginnings AS older JOIN beginnings AS newer USING (row_count, content)
WHERE older.is_whole AND newer.recency > older.recency AND row_count >= 20;

CREATE TEMP VIEW compared_specimens AS FROM named_specimens ANTI JOIN outgrown_loads USING (load_id);

-- A blank label may be one that the other file fills in.
CREATE TEMP MACRO may_agree(one, other) AS coalesce(one = other, true);

CREATE TEMP TABLE specimen_samples AS
SELECT DISTINCT load_id, recency, species, stock_key, area, year, date, sample FROM compared_specimens;

CREATE TEMP TABLE shared_samples AS
SELECT older.load_id, newer.load_id AS newer_load_id, older.sample, newer.sample AS newer_sample
FROM specimen_samples AS older JOIN specimen_samples AS newer USING (species)
WHERE newer.recency > older.recency
    AND may_agree(older.stock_key, newer.stock_key) AND may_agree(older.area, newer.area)
    AND may_agree(older.year, newer.year) AND may_agree(older.date, newer.date);

-- A row's marks are its measurements, the same without its count, and the run of five sizes that
-- it ends. Runs outlast new columns and new readings of age; in sorted files they recur by design.
CREATE TEMP TABLE specimen_marks AS
WITH sized AS (
    SELECT
        load_id, sample, species, measurements, class, least(count, 1e12) AS count,
        list([coalesce(length_cm, age, weight_g), count]) OVER (PARTITION BY load_id, species ORDER BY line ROWS 4 PRECEDING) AS run
    FROM compared_specimens
    WHERE count > 0
),

marked AS (
    SELECT load_id, sample, 'row' AS kind, measurements AS mark, count FROM sized
    UNION ALL
    SELECT load_id, sample, 'class', class, count FROM sized
    UNION ALL
    SELECT load_id, sample, 'run', hash(run), 1
    FROM (SELECT *, run NOT IN (list_sort(run), list_reverse_sort(run)) AS is_mixed FROM sized WHERE len(run) = 5)
    QUALIFY is_mixed AND 2 * count_if(is_mixed) OVER (PARTITION BY load_id, species) > count(*) OVER (PARTITION BY load_id, species)
)

SELECT load_id, sample, kind, mark, count(*) AS row_count, steady_sum(count) AS fish FROM marked GROUP BY ALL;
