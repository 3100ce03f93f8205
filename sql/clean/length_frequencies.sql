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
        recency, slip_message,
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

newer_versions AS (
    SELECT DISTINCT older.load_id
    FROM raw.loads AS older
    JOIN raw.loads AS newer ON newer.file = older.file AND newer.load_id > older.load_id
)

SELECT
    *,
    CASE
        -- A faulty row keeps no key, so only a newer version of its file can replace it.
        WHEN fault_rule IS NOT NULL THEN if(load_id IN (FROM newer_versions), 'repeated', 'rejected')
        WHEN recency < max(recency) OVER (PARTITION BY species, stock, area, year, date) THEN 'repeated'
        WHEN rule IS NOT NULL THEN 'rejected'
        ELSE 'accepted'
    END AS outcome
FROM judged;

INSERT INTO main.length_frequencies BY NAME
SELECT species, stock, area, year, date, length_cm, count, load_id, line
FROM frequency_rows
WHERE outcome = 'accepted'
ORDER BY ALL;
