-- Which specimens a newer file holds again.
-- Only if: getvariable('has_specimen_files_to_compare')

-- Most have no key, and two batches of one stock add up,
-- so a file repeats another only if more of its fish recur than chance would bring.

-- The share of a file's marks that it has only once is the chance that another fish's is not
-- among them (Good-Turing). Where most are common, the misses must be far fewer than expected.
CREATE TEMP MACRO recur_beyond_chance(marks, missed, unique_share) AS
missed <= marks * unique_share / 2
AND (unique_share >= 0.8 OR marks * unique_share - missed >= 3 * sqrt(greatest(marks * unique_share, 1)));

-- The log chance that, of two batches, the newer has at least half of a class's fish. The binomial
-- is taken as normal, and that as logistic.
CREATE TEMP MACRO log_chance_of_half(fish, newer_share) AS
-ln(1 + exp(least(50, -1.7 * (fish * (newer_share - 0.5) + 0.5) / sqrt(fish * newer_share * (1 - newer_share) + 1e-9))));

INSERT INTO specimen_pairs BY NAME
WITH specimen_loads AS (
    SELECT load_id, file, path, version, load_order.recency, count(specimen_id) = count(*) AS has_ids
    FROM compared_specimens JOIN load_order USING (load_id)
    GROUP BY ALL
),

files AS (
    SELECT
        older.load_id, newer.load_id AS newer_load_id, newer.file AS newer_file, newer.recency,
        older.path = newer.path AND older.version <> newer.version AS is_same_file,
        older.has_ids AND newer.has_ids AS have_ids
    FROM specimen_loads AS older JOIN specimen_loads AS newer ON newer.recency > older.recency
),

-- Two files are compared in the samples that they share; two versions also whole, under any labels.
compared AS (
    SELECT load_id, newer_load_id, false AS is_whole, load_id AS side, sample FROM shared_samples
    UNION SELECT load_id, newer_load_id, false, newer_load_id, newer_sample FROM shared_samples
    UNION
    SELECT pair.load_id, newer_load_id, true, side, sample
    FROM (SELECT *, unnest([load_id, newer_load_id]) AS side FROM files WHERE is_same_file) AS pair
    JOIN specimen_samples AS own ON own.load_id = side
),

tallies AS (
    SELECT
        compared.load_id, newer_load_id, is_whole, kind, mark,
        sum(if(side = newer_load_id, 0, row_count)) AS older,
        sum(if(side = newer_load_id, row_count, 0)) AS newer,
        round(sum(if(side = newer_load_id, 0, fish)), 6) AS older_fish,
        round(sum(if(side = newer_load_id, fish, 0)), 6) AS newer_fish
    FROM compared JOIN specimen_marks AS marks ON marks.load_id = side AND marks.sample = compared.sample
    GROUP BY ALL
),

newer_shares AS (
    SELECT load_id, newer_load_id, is_whole, kind, sum(newer_fish) / sum(older_fish + newer_fish) AS newer_share
    FROM tallies
    GROUP BY ALL
),

likeness AS (
    SELECT
        load_id, newer_load_id, is_whole, kind,
        kind = 'row' AND bool_and(older = newer) AS is_equal,
        count_if(newer = 1) / nullif(sum(newer), 0) AS unique_share,
        -- By fish, since the small counts of any two age compositions agree.
        kind <> 'class' AND sum(least(older, newer)) > 0
            AND 2 * sum(least(older_fish, newer_fish)) >= least(sum(older_fish), sum(newer_fish)) AS is_alike,
        is_alike AND recur_beyond_chance(sum(older), sum(if(newer = 0, older, 0)), unique_share) AS is_older_held,
        is_alike AND recur_beyond_chance(sum(newer), sum(if(older = 0, newer, 0)), count_if(older = 1) / nullif(sum(older), 0))
            AS is_newer_held,
        kind = 'class' AND sum(older) > 0 AND bool_and(newer_fish >= older_fish) AS is_contained,
        is_contained AND sum(log_chance_of_half(older_fish + newer_fish, newer_share)) < ln(0.25) AS has_grown,
        is_contained AND sum(older) = sum(older_fish) AND sum(older) >= 20 AS is_list_contained,
        sum(newer) < 0.8 * sum(older) AS is_smaller
    FROM tallies JOIN newer_shares USING (load_id, newer_load_id, is_whole, kind)
    GROUP BY load_id, newer_load_id, is_whole, kind
),

judged AS (
    SELECT
        load_id, newer_load_id,
        bool_or(is_whole AND (is_equal OR has_grown OR is_older_held OR is_newer_held)) AS is_edit,
        bool_or(NOT is_whole AND (is_equal OR (is_older_held AND NOT is_smaller))) AS is_held,
        -- Sorted lists have no runs to decide by, and a lost batch does less harm than a doubled one.
        bool_or(NOT is_whole AND has_grown) OR (bool_or(is_list_contained) AND NOT bool_or(kind = 'run')) AS has_grown,
        bool_or(NOT is_whole AND kind = 'row' AND (is_older_held OR is_newer_held)) AS has_overlap,
        bool_or(NOT is_whole AND (is_alike OR is_contained)) AS is_alike,
        -- Then a fish is known again under another label.
        bool_or(kind = 'row' AND (unique_share >= 0.5 OR (is_whole AND is_equal))) AS are_distinct
    FROM likeness
    GROUP BY ALL
),

ids AS (SELECT DISTINCT load_id, newer_load_id, is_same_fish, is_same_sample, is_sure FROM shared_ids),

measured AS (
    SELECT load_id, newer_load_id, bool_or(is_same_fish) AS has_same_rows, bool_and(is_held) AS has_most_rows
    FROM shared_measurements
    GROUP BY ALL
)

SELECT
    files.* EXCLUDE (have_ids), are_distinct,
    CASE
        WHEN is_edit THEN 'edit'
        WHEN have_ids AND is_same_fish THEN 'apart'
        WHEN (is_same_file OR is_held OR has_grown OR has_most_rows) AND NOT (have_ids AND is_same_fish IS NULL)
            THEN 'replacement'
        WHEN has_overlap AND NOT (have_ids AND is_same_fish IS NULL) THEN 'overlap'
        WHEN is_same_fish OR has_same_rows THEN 'apart'
        WHEN (is_alike AND NOT have_ids) OR is_same_sample OR has_same_rows IS NOT NULL THEN 'alike'
        ELSE 'apart'
    END AS relation,
    relation = 'alike' OR (is_same_fish AND NOT is_sure)
        OR (relation = 'replacement' AND (is_same_file OR is_held OR has_most_rows) IS NOT true) AS is_in_doubt
FROM files
LEFT JOIN judged USING (load_id, newer_load_id)
LEFT JOIN ids USING (load_id, newer_load_id)
LEFT JOIN measured USING (load_id, newer_load_id);

INSERT INTO repeated_specimens BY NAME
WITH fish AS (
    SELECT
        load_id, line, date, sample, measurements,
        row_number() OVER (PARTITION BY load_id, measurements ORDER BY line) AS twin
    FROM compared_specimens
),

held AS (SELECT load_id AS newer_load_id, measurements, count(*) AS twins FROM fish GROUP BY ALL),

first_dates AS (SELECT load_id AS newer_load_id, min(date) AS first_date FROM fish GROUP BY ALL),

paired AS (
    SELECT
        *,
        coalesce(twin <= twins, false) AS recurs,
        are_distinct AND bool_and(recurs) OVER (PARTITION BY load_id, newer_load_id, sample) AS is_relabelled
    FROM fish
    JOIN specimen_pairs USING (load_id)
    JOIN first_dates USING (newer_load_id)
    LEFT JOIN (SELECT DISTINCT load_id, newer_load_id, sample, true AS is_shared FROM shared_samples)
        USING (load_id, newer_load_id, sample)
    LEFT JOIN held USING (newer_load_id, measurements)
    WHERE relation IN ('edit', 'replacement', 'overlap')
),

repeated AS (
    SELECT load_id, line, newer_file, recency, recurs OR relation = 'edit' AS is_expected
    FROM paired
    WHERE CASE relation
        -- An export of the latest weeks leaves the earlier ones standing.
        WHEN 'edit' THEN is_relabelled OR NOT coalesce(date < first_date, false)
        WHEN 'replacement' THEN is_shared OR (is_relabelled AND NOT is_same_file)
        WHEN 'overlap' THEN is_shared AND recurs
    END
    UNION ALL
    -- A fish that has moved to another year or area, with no id to show it, deserves a note.
    SELECT
        same.load_id, same.line, newer_file, newer.recency,
        is_by_id OR (may_agree(older.year, newer.year) AND may_agree(older.area, newer.area))
    FROM same_specimens AS same
    JOIN specimen_pairs USING (load_id, newer_load_id)
    JOIN compared_specimens AS older USING (load_id, line)
    JOIN compared_specimens AS newer ON (newer.load_id, newer.line) = (newer_load_id, newer_line)
    UNION ALL
    SELECT load_id, line, NULL, NULL, true FROM named_specimens SEMI JOIN outgrown_loads USING (load_id)
)

SELECT load_id, line, if(bool_or(is_expected), NULL, arg_min(newer_file, recency)) AS changed_by
FROM repeated
GROUP BY load_id, line;
