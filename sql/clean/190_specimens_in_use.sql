-- What becomes of each specimen. Its length stays as it was measured.

CREATE TEMP TABLE specimen_rows AS
WITH compared AS (
    SELECT
        *,
        2 * count_if(seems_in_mm(length_cm, longest_cm)) OVER same_stock > count(length_cm) OVER same_stock
            AND length_cm IS NOT NULL AS is_in_mm,
        if(specimen_id IS NULL, line, min(line) FILTER (fault_rule IS NULL) OVER same_id) AS first_line,
        arg_min(measurements, line) FILTER (fault_rule IS NULL) OVER same_id AS first_measurements
    FROM named_specimens
    WINDOW
        same_stock AS (PARTITION BY load_id, species, stock_key),
        same_id AS (PARTITION BY load_id, sample, specimen_id)
),

judged AS (
    SELECT
        *,
        coalesce(
            fault_rule,
            length_fault_rule(slip_message, coalesce(length_cm, 0), longest_cm),
            if(is_in_mm, 'length_in_mm', NULL),
            if(line > first_line, 'conflicting_duplicate', NULL)
        ) AS rule,
        coalesce(
            fault_message,
            length_fault_message(slip_message, coalesce(length_cm, 0), longest_cm, species, length_type),
            if(is_in_mm, in_mm_message(length_cm), NULL),
            format('line {} has the same specimen_id with other values', first_line)
        ) AS message
    FROM compared
)

SELECT
    judged.*, changed_by,
    CASE
        WHEN repeated.line IS NOT NULL THEN 'repeated'
        WHEN rule = 'conflicting_duplicate' AND measurements = first_measurements THEN 'repeated'
        WHEN rule IS NOT NULL THEN 'rejected'
        ELSE 'accepted'
    END AS outcome
FROM judged
LEFT JOIN repeated_specimens AS repeated USING (load_id, line);

-- A column that a fish's newer file lacks keeps its older value. No curve may be fitted to lengths
-- of two kinds.
CREATE TEMP TABLE used_specimens AS
WITH earlier AS (
    SELECT
        newer_load_id AS load_id, newer_line AS line,
        arg_max(length_type, (recency, older.line)) FILTER (length_cm IS NOT NULL) AS length_type,
        arg_max(COLUMNS('^(age|length_cm|weight_g|gonad_weight_g|sex|mature|area|year|date)$'), (recency, older.line)) AS '\1'
    FROM same_specimens JOIN specimen_rows AS older USING (load_id, line)
    WHERE rule IS NULL
    GROUP BY newer_load_id, newer_line
),

filled AS (
    SELECT load_id, count(COLUMNS('^(age|length_cm|weight_g|gonad_weight_g|sex|mature|area|year|date)$')) > 0 AS '\1'
    FROM specimen_rows
    GROUP BY load_id
),

completed AS (
    SELECT own.* REPLACE (
        if(filled.age, own.age, earlier.age) AS age,
        if(filled.length_cm, own.length_cm, earlier.length_cm) AS length_cm,
        if(filled.length_cm, own.length_type, coalesce(earlier.length_type, own.length_type)) AS length_type,
        if(filled.weight_g, own.weight_g, earlier.weight_g) AS weight_g,
        if(filled.gonad_weight_g, own.gonad_weight_g, earlier.gonad_weight_g) AS gonad_weight_g,
        if(filled.sex, own.sex, earlier.sex) AS sex,
        if(filled.mature, own.mature, earlier.mature) AS mature,
        if(filled.area, own.area, earlier.area) AS area,
        if(filled.year, own.year, earlier.year) AS year,
        if(filled.date OR own.year <> earlier.year, own.date, earlier.date) AS date
    )
    FROM specimen_rows AS own JOIN filled USING (load_id) LEFT JOIN earlier USING (load_id, line)
    WHERE outcome = 'accepted'
),

accepted AS (
    SELECT *, count(length_cm) OVER (PARTITION BY species, coalesce(stock_key, species_key(species)), length_type) AS of_its_type
    FROM completed
)

SELECT
    *,
    arg_max(length_type, (of_its_type, length_type)) OVER (PARTITION BY species, coalesce(stock_key, species_key(species)))
        AS usual_length_type
FROM accepted;

INSERT INTO main.specimens BY NAME
SELECT
    species, stock, area, year, date, age,
    if(length_type = usual_length_type, length_cm, NULL) AS length_cm,
    weight_g, gonad_weight_g, sex, mature, count, load_id, line, specimen_id,
    usual_length_type AS length_type
FROM used_specimens
ORDER BY ALL;
