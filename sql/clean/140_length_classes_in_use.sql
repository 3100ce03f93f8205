-- A newer file replaces the samples that it holds: a stock in an area, on a date or in a year.

CREATE TEMP MACRO is_listed(value, items) AS
list_contains(string_split_regex(lower(items), '\s*[,;]\s*'), lower(CAST(value AS VARCHAR)));

CREATE TEMP TABLE frequency_rows AS
WITH converted AS (
    SELECT
        listed.* REPLACE (
            conversion.species AS species,
            area_name(area) AS area,
            coalesce(listed.year, year(date)) AS year,
            sample_date(date, listed.year, month) AS date,
            length_cm / factor AS length_cm,
            coalesce(lower(length_is), (SELECT classes_are FROM settings)) AS length_is
        ),
        load_order.recency, load_order.path, load_order.version, load_order.file, load_order.bundle,
        load_order.is_outdated, slip_message,
        listed.date IS NULL AND month IS NOT NULL AS is_whole_month,
        CASE
            WHEN coalesce(listed.year, year(date)) NOT BETWEEN coalesce(startyear, 0) AND coalesce(endyear, 9999)
                OR NOT is_listed(coalesce(listed.year, year(date)), years_user)
                THEN 'lbb_year_left_out'
            WHEN NOT is_listed(gear, gears_user) THEN 'lbb_gear_left_out'
            WHEN listed.length_cm < lcut_user THEN 'lbb_class_below_lcut'
        END AS filter_reason,
        -- Tables often list empty classes far beyond the largest fish.
        if(count > 0, longest_cm, NULL) AS longest_cm
    FROM raw.length_frequencies AS listed
    JOIN load_order USING (load_id)
    LEFT JOIN length_conversions AS conversion
        ON written_name = coalesce(listed.species, listed.stock)
        AND conversion.length_type = coalesce(listed.length_type, 'TL')
    LEFT JOIN lbb_setting_rows AS lbb ON lbb.outcome = 'accepted' AND row_key = species_key(listed.stock)
),

judged AS (
    SELECT
        *,
        TRY_CAST(count AS DECIMAL(30, 12)) AS steady_count,
        2 * sum(steady_count) FILTER (seems_in_mm(length_cm, longest_cm)) OVER sample
            > sum(steady_count) OVER sample AS is_in_mm,
        coalesce(
            fault_rule,
            length_fault_rule(slip_message, length_cm, longest_cm),
            if(is_in_mm, 'length_in_mm', NULL),
            if(length_cm = 0 AND count > 0 AND length_is = 'midpoint', 'out_of_range', NULL)
        ) AS rule,
        coalesce(
            fault_message,
            length_fault_message(slip_message, length_cm, longest_cm, species, length_type),
            if(is_in_mm, in_mm_message(length_cm), NULL),
            'a class with fish in it cannot have its midpoint at 0'
        ) AS message
    FROM converted
    WINDOW sample AS (PARTITION BY load_id, species, year)
),

classes AS (
    SELECT *, count(*) OVER (PARTITION BY sample) AS sample_classes, count(*) OVER (PARTITION BY load_id) AS load_classes
    FROM (
        SELECT DISTINCT
            load_id, path, is_outdated, length_cm, count, hash(load_id, species, stock, area, year, date) AS sample
        FROM judged
        WHERE count > 0
    )
),

-- A new version of a file that has most of the old one's samples, under whatever labels, is an
-- edit, and replaces it whole. Single classes recur in any two samples.
edited_loads AS (
    SELECT load_id
    FROM (
        SELECT DISTINCT older.load_id, older.sample, older.sample_classes, older.load_classes
        FROM classes AS older JOIN classes AS latest USING (path, length_cm, count)
        WHERE older.is_outdated AND NOT latest.is_outdated
        GROUP BY older.load_id, older.sample, older.sample_classes, older.load_classes, latest.sample
        HAVING count(*) >= 0.8 * greatest(older.sample_classes, max(latest.sample_classes))
    )
    GROUP BY load_id
    HAVING 2 * sum(sample_classes) > max(load_classes)
),

samples AS (
    SELECT
        *, round(sum(fish) OVER same_year, 6) AS year_fish, round(sum(total_cm) OVER same_year, 6) AS year_cm,
        bool_or(has_month) OVER same_year AS is_by_month,
        list(date) FILTER (date IS NOT NULL) OVER same_year AS dates,
        list(date_trunc('month', date)) FILTER (date IS NOT NULL) OVER same_year AS months,
        -- A few rows that have lost their month are no whole year's sample.
        date IS NULL AND NOT (is_by_month AND 2 * coalesce(fish, 0) < year_fish) AS is_whole_year
    FROM (
        SELECT
            load_id, path, file, bundle, recency, species, stock, area, year, date,
            bool_or(month IS NOT NULL) AS has_month,
            bool_or(is_whole_month) AS is_whole_month,
            steady_sum(least(abs(count), 1e12)) AS fish,
            steady_sum(least(abs(count * length_cm), 1e15)) AS total_cm
        FROM judged
        WHERE species IS NOT NULL AND load_id NOT IN (FROM edited_loads)
        GROUP BY ALL
    )
    WINDOW same_year AS (PARTITION BY load_id, species, stock, area, year)
),

replaced AS (
    SELECT
        older.load_id, older.species, older.stock, older.area, older.year, older.date,
        arg_max(if((newer.fish, newer.total_cm) <> (older.fish, older.total_cm) AND newer.path <> older.path, newer.file, NULL), newer.recency)
            AS changed_by
    FROM samples AS older
    JOIN samples AS newer
        ON (newer.species, newer.stock, newer.area, newer.year)
            IS NOT DISTINCT FROM (older.species, older.stock, older.area, older.year)
        AND (
            newer.is_whole_year
            OR newer.date = older.date
            -- Samples of days cover a whole year's only if they are as large.
            OR (older.is_whole_year AND (newer.is_by_month OR newer.year_fish >= round(older.fish, 6)))
            OR (
                (newer.is_whole_month OR older.is_whole_month)
                AND date_trunc('month', newer.date) = date_trunc('month', older.date)
            )
            -- A file with most of a year's months again is a new version of that year.
            OR ((newer.is_by_month OR older.is_by_month) AND 2 * len(if(
                newer.is_whole_month OR older.is_whole_month,
                list_filter(older.months, lambda one: list_contains(newer.months, one)),
                list_intersect(older.dates, newer.dates)
            )) > len(older.dates))
        )
        AND newer.recency > older.recency
        -- Sheets add up, unless one has the other's sample over again.
        AND (newer.bundle <> older.bundle OR (newer.year_fish, newer.year_cm) = (older.year_fish, older.year_cm))
    GROUP BY ALL
)

SELECT
    judged.* REPLACE (coalesce(filter_reason, rule) AS rule, coalesce(worded(filter_reason), message) AS message),
    changed_by,
    CASE
        WHEN judged.load_id IN (FROM edited_loads) OR replaced.load_id IS NOT NULL THEN 'repeated'
        WHEN filter_reason IS NOT NULL THEN 'filtered'
        WHEN judged.rule IS NOT NULL THEN 'rejected'
        ELSE 'accepted'
    END AS outcome
FROM judged
LEFT JOIN replaced
    ON (judged.load_id, judged.species, judged.stock, judged.area, judged.year, judged.date)
    IS NOT DISTINCT FROM
    (replaced.load_id, replaced.species, replaced.stock, replaced.area, replaced.year, replaced.date);

-- Months add up, but the files may have been meant as two versions of one year.
CREATE TEMP TABLE added_months AS
WITH years AS (
    SELECT
        load_id, file, bundle, recency, species, stock, area, year,
        bool_or(month IS NOT NULL) AS is_by_month,
        bool_or(outcome = 'accepted') AS is_used,
        list(DISTINCT month(date)) AS months,
        sum(hash(length_cm, count)) AS classes
    FROM frequency_rows
    GROUP BY ALL
)

SELECT older.load_id, min(newer.file) AS newer_file
FROM years AS older
JOIN years AS newer
    ON (newer.species, newer.stock, newer.area, newer.year)
        IS NOT DISTINCT FROM (older.species, older.stock, older.area, older.year)
WHERE newer.recency > older.recency AND newer.bundle <> older.bundle AND older.is_used AND newer.is_used
    AND (older.is_by_month OR newer.is_by_month)
    AND (older.classes = newer.classes OR list_has_any(older.months, newer.months))
GROUP BY older.load_id;

INSERT INTO main.length_frequencies BY NAME
SELECT
    species, stock, area, year, date, length_cm, length_is, load_id, line,
    if(outcome = 'accepted', count, NULL) AS count
FROM frequency_rows
-- A class whose count is unreadable is a hole in the sample, not a class without fish.
WHERE outcome = 'accepted' OR (
    outcome = 'rejected' AND fault_column = 'count' AND species IS NOT NULL AND length_cm IS NOT NULL
)
ORDER BY ALL;
