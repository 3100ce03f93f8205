-- A newer file replaces the samples that it holds: a stock in an area, on a date or in a year.

CREATE TEMP TABLE frequency_rows AS
WITH converted AS (
    SELECT
        listed.* REPLACE (
            conversion.species AS species,
            area_name(area) AS area,
            coalesce(listed.year, year(date)) AS year,
            length_cm / factor AS length_cm
        ),
        recency, file, is_outdated, slip_message,
        -- Tables often list empty classes far beyond the largest fish.
        if(count > 0, longest_cm, NULL) AS longest_cm
    FROM raw.length_frequencies AS listed
    JOIN load_order USING (load_id)
    LEFT JOIN length_conversions AS conversion
        ON written_name = coalesce(listed.species, stock)
        AND conversion.length_type = coalesce(listed.length_type, 'TL')
),

judged AS (
    SELECT
        *,
        coalesce(
            fault_rule,
            length_fault_rule(slip_message, length_cm, longest_cm),
            if(length_cm = 0 AND count > 0 AND classes_are = 'midpoint', 'out_of_range', NULL)
        ) AS rule,
        coalesce(
            fault_message,
            length_fault_message(slip_message, length_cm, longest_cm, species, length_type),
            'a class with fish in it cannot have its midpoint at 0'
        ) AS message
    FROM converted
    CROSS JOIN (SELECT classes_are FROM settings)
),

-- A new version of a file that has most of the old one's classes is an edit, and replaces it whole.
edited_loads AS (
    SELECT older.load_id
    FROM judged AS older
    LEFT JOIN (SELECT DISTINCT file, length_cm, count FROM judged WHERE NOT is_outdated) AS latest
        USING (file, length_cm, count)
    -- Counts of 0 and 1 recur in any two samples.
    WHERE is_outdated AND older.count > 1
    GROUP BY older.load_id
    HAVING 2 * count(latest.file) > count(*)
),

samples AS (
    SELECT *, sum(fish) OVER (PARTITION BY load_id, species, stock, area, year) AS year_fish
    FROM (
        SELECT
            load_id, file, recency, species, stock, area, year, date,
            steady_sum(least(abs(count), 1e12)) AS fish
        FROM judged
        WHERE species IS NOT NULL AND load_id NOT IN (FROM edited_loads)
        GROUP BY ALL
    )
),

replaced AS (
    SELECT
        older.load_id, older.species, older.stock, older.area, older.year, older.date,
        arg_max(if(newer.fish <> older.fish AND newer.file <> older.file, newer.file, NULL), newer.recency)
            AS changed_by
    FROM samples AS older
    JOIN samples AS newer
        ON (newer.species, newer.stock, newer.area, newer.year)
            IS NOT DISTINCT FROM (older.species, older.stock, older.area, older.year)
        -- A whole year's sample covers the dated ones; they cover it only if they are as large.
        AND (
            newer.date IS NULL
            OR newer.date = older.date
            OR (older.date IS NULL AND newer.year_fish >= older.fish)
        )
        AND newer.recency > older.recency
    GROUP BY ALL
)

SELECT
    judged.*,
    changed_by,
    CASE
        WHEN judged.load_id IN (FROM edited_loads) OR replaced.load_id IS NOT NULL THEN 'repeated'
        WHEN rule IS NOT NULL THEN 'rejected'
        ELSE 'accepted'
    END AS outcome
FROM judged
LEFT JOIN replaced
    ON (judged.load_id, judged.species, judged.stock, judged.area, judged.year, judged.date)
    IS NOT DISTINCT FROM
    (replaced.load_id, replaced.species, replaced.stock, replaced.area, replaced.year, replaced.date);

INSERT INTO main.length_frequencies BY NAME
SELECT
    species, stock, area, year, date, length_cm, load_id, line,
    if(outcome = 'accepted', count, NULL) AS count
FROM frequency_rows
-- A class whose count is unreadable is a hole in the sample, not a class without fish.
WHERE outcome = 'accepted' OR (
    outcome = 'rejected' AND fault_column = 'count' AND species IS NOT NULL AND length_cm IS NOT NULL
)
ORDER BY ALL;
