-- The fish of two files that are one and the same, by their ids or by their measurements.
-- Only if: getvariable('has_specimen_files_to_compare')

-- Each batch may number its fish from 1, so ids count only if most of their fish are of the same
-- size, or if nine in ten differ in just one thing.
CREATE TEMP TABLE shared_ids AS
WITH identified AS (
    SELECT *, count(DISTINCT sample) OVER (PARTITION BY load_id, species, stock_key, specimen_id) = 1 AS is_unique
    FROM compared_specimens
    WHERE specimen_id IS NOT NULL
),

paired AS (
    SELECT
        older.load_id, older.line, newer.load_id AS newer_load_id, newer.line AS newer_line,
        may_agree(older.area, newer.area) AND may_agree(older.year, newer.year) AND may_agree(older.date, newer.date)
            AS has_same_labels,
        list_count(list_filter([older.length_cm = newer.length_cm, older.weight_g = newer.weight_g], lambda one: one))
            AS same_sizes,
        list_count(list_filter([
            older.age = newer.age, older.length_cm = newer.length_cm, older.weight_g = newer.weight_g,
            older.gonad_weight_g = newer.gonad_weight_g, older.sex = newer.sex, older.mature = newer.mature,
            has_same_labels
        ], lambda one: NOT one)) AS differences
    FROM identified AS older JOIN identified AS newer USING (species, specimen_id)
    WHERE newer.recency > older.recency AND may_agree(older.stock_key, newer.stock_key)
        AND ((older.is_unique AND newer.is_unique) OR has_same_labels)
),

judged AS (
    SELECT
        load_id, newer_load_id,
        2 * count_if(has_same_labels) > count(*) AS is_same_sample,
        -- One or two lengths of another sample may be equal by chance.
        2 * count_if(same_sizes > 0) > count(*) AND (is_same_sample OR sum(same_sizes) > 2 OR min(same_sizes) = 2)
            AS is_same_size,
        is_same_size OR (is_same_sample AND count_if(differences <= 1) >= 0.9 * count(*)) AS is_same_fish,
        is_same_size OR (is_same_fish AND 2 * count_if(differences = 0) > count(*)) AS is_sure
    FROM paired
    GROUP BY ALL
)

FROM paired JOIN judged USING (load_id, newer_load_id);

-- Two files are compared in the columns that both have, and again without the age or the date,
-- which get corrected. Each bit of a mask stands for a column.
CREATE TEMP TABLE shared_measurements AS
WITH lists AS (
    SELECT
        load_id, recency, species, stock_key, count(*) AS fish,
        if(count(age) > 0, 1, 0) + if(count(date) > 0, 2, 0) + if(count(length_cm) > 0, 4, 0)
            + if(count(weight_g) > 0, 8, 0) + if(count(gonad_weight_g) > 0, 16, 0) + if(count(sex) > 0, 32, 0) AS filled
    FROM compared_specimens
    GROUP BY load_id, recency, species, stock_key
    HAVING bool_and(count = 1)
),

comparisons AS (
    SELECT DISTINCT
        older.load_id, newer.load_id AS newer_load_id, species, older.stock_key, newer.stock_key AS newer_stock_key,
        older.fish, newer.fish AS newer_fish, older.filled & newer.filled & ~left_out AS mask
    FROM lists AS older JOIN lists AS newer USING (species) CROSS JOIN (VALUES (0), (1), (2)) AS choices (left_out)
    WHERE newer.recency > older.recency AND may_agree(older.stock_key, newer.stock_key)
        AND mask & 12 > 0 AND bit_count(mask & 31) > 1
),

marked AS (
    SELECT
        load_id, line, species, stock_key, mask,
        hash(
            if(mask & 1 > 0, age, NULL), if(mask & 2 > 0, date, NULL), if(mask & 4 > 0, length_cm, NULL),
            if(mask & 8 > 0, weight_g, NULL), if(mask & 16 > 0, gonad_weight_g, NULL), if(mask & 32 > 0, sex, NULL)
        ) AS mark,
        row_number() OVER (PARTITION BY load_id, species, stock_key, mask, mark ORDER BY line) AS twin,
        count(*) OVER (PARTITION BY load_id, species, stock_key, mask, mark) > 1 AS has_twin
    FROM compared_specimens JOIN (SELECT DISTINCT species, mask FROM comparisons) USING (species)
),

-- How often a file's fish has a twin in it is how often another fish would, by chance.
chances AS (SELECT load_id, species, stock_key, mask, avg(CAST(has_twin AS INTEGER)) AS chance FROM marked GROUP BY ALL),

matched AS (
    SELECT
        pair.*, older.line, newer.line AS newer_line, count(*) OVER same_comparison AS matches
    FROM marked AS older
    JOIN marked AS newer ON (newer.species, newer.mask, newer.mark, newer.twin) = (older.species, older.mask, older.mark, older.twin)
    JOIN comparisons AS pair
        ON (pair.load_id, pair.newer_load_id, pair.species, pair.mask) = (older.load_id, newer.load_id, older.species, older.mask)
        AND pair.stock_key IS NOT DISTINCT FROM older.stock_key AND pair.newer_stock_key IS NOT DISTINCT FROM newer.stock_key
    WINDOW same_comparison AS (PARTITION BY pair.load_id, newer_load_id, pair.species, pair.stock_key, newer_stock_key, pair.mask)
),

weighed AS (
    SELECT matched.*, chance * least(fish, newer_fish) AS expected
    FROM matched
    JOIN chances
        ON (chances.load_id, chances.species, chances.mask) = (if(fish > newer_fish, matched.load_id, newer_load_id), matched.species, matched.mask)
        AND chances.stock_key IS NOT DISTINCT FROM if(fish > newer_fish, matched.stock_key, newer_stock_key)
)

SELECT
    load_id, line, newer_load_id, newer_line,
    matches >= 2 * expected + 8 AS is_same_fish,
    is_same_fish AND matches >= 0.8 * fish AS is_held
FROM weighed
WHERE is_same_fish OR matches >= expected + 3 * sqrt(expected) + 5 OR (matches >= 3 AND matches = greatest(fish, newer_fish))
QUALIFY rank() OVER (
    PARTITION BY load_id, newer_load_id, species, stock_key, newer_stock_key ORDER BY matches - 2 * expected DESC, mask DESC
) = 1;

INSERT INTO same_specimens BY NAME
WITH by_id AS (SELECT load_id, line, newer_load_id, newer_line FROM shared_ids WHERE is_same_fish)

SELECT *, true AS is_by_id FROM by_id
UNION ALL
SELECT load_id, line, newer_load_id, newer_line, false
FROM shared_measurements ANTI JOIN by_id USING (load_id, newer_load_id)
WHERE is_same_fish;
