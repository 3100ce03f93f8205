-- What becomes of each measured fish.

CREATE TEMP MACRO seems_in_mm(length_cm, longest_cm) AS length_cm > longest_cm AND length_cm / 10 <= longest_cm;

-- The faults of a length, whether of one fish or of a class. NULL if there is none.
CREATE TEMP MACRO length_fault_rule(slip_message, total_length_cm, longest_cm) AS CASE
    WHEN slip_message IS NOT NULL THEN 'unknown_species'
    WHEN total_length_cm IS NULL THEN 'no_length_factor'
    WHEN total_length_cm > longest_cm THEN 'too_long'
END;

CREATE TEMP MACRO length_fault_message(
    slip_message, total_length_cm, longest_cm, species, length_type
) AS CASE length_fault_rule(slip_message, total_length_cm, longest_cm)
    WHEN 'unknown_species' THEN slip_message
    WHEN 'no_length_factor' THEN format('no factor turns {} into TL for {}', length_type, species)
    WHEN 'too_long' THEN format(
        '{:g} cm is above the {:g} cm allowed for {}{}',
        total_length_cm, longest_cm, species,
        if(seems_in_mm(total_length_cm, longest_cm) AND total_length_cm > 2 * longest_cm, ', and may be in mm', '')
    )
END;

CREATE TEMP MACRO in_mm_message(length_cm) AS
format('{:g} seems to be mm, as most of the lengths delivered with it are', length_cm);

-- Per written name and length type, so that millions of fish need only one join.
CREATE TEMP TABLE length_conversions AS
SELECT
    written_name, species, slip_message, types.length_type,
    if(types.length_type IN ('FL', 'SL'), factor, 1) AS factor,
    round(lmax_cm * max_lmax_multiple, 6) AS longest_cm
FROM species_names
JOIN main.species USING (species)
CROSS JOIN settings
CROSS JOIN length_types AS types
LEFT JOIN length_factors USING (species, length_type);

CREATE TEMP VIEW converted_lengths AS
SELECT
    fish.*, species, slip_message, longest_cm,
    length_cm AS amount,
    length_cm / factor AS total_length_cm
FROM source_lengths AS fish
LEFT JOIN length_conversions AS conversion
    ON conversion.written_name = fish.written_name
    AND conversion.length_type = coalesce(fish.length_type, 'TL');

CREATE TEMP TABLE compared_lengths AS FROM compare_deliveries('converted_lengths');

CREATE TEMP TABLE replaced_lengths AS
WITH replaced AS (SELECT load_id, trip_id, changed_by FROM compared_lengths WHERE is_replaced)

FROM replaced
UNION ALL
SELECT load_id, trip_id, dropped_by FROM dropped_trips ANTI JOIN replaced USING (load_id, trip_id) WHERE is_emptied;

-- Among lengths in mm, those of small fish and of unlisted species would pass for cm.
CREATE TEMP TABLE trips_in_mm AS
SELECT load_id, trip_id, true AS is_in_mm
FROM converted_lengths
GROUP BY load_id, trip_id
WINDOW same_load AS (PARTITION BY load_id)
QUALIFY 2 * count_if(seems_in_mm(total_length_cm, longest_cm)) > count(longest_cm)
    OR 2 * sum(count_if(seems_in_mm(total_length_cm, longest_cm))) OVER same_load > sum(count(longest_cm)) OVER same_load;

-- Equal tidy rows are so many fish, but I-Fish gives each fish a key.
CREATE TEMP TABLE doubled_fish AS
WITH suspects AS (
    -- Grouping millions of hashes takes a fraction of the time and memory that the keys would.
    SELECT hash(load_id, oid) AS key_hash FROM raw.ifish_sizing WHERE oid IS NOT NULL GROUP BY ALL HAVING count(*) > 1
)

SELECT
    load_id, record_id, trip_id,
    min(line) AS first_line,
    arg_min((written_name, length_cm), line) AS first_fish
FROM source_lengths SEMI JOIN suspects ON key_hash = hash(load_id, record_id)
WHERE record_id IS NOT NULL
GROUP BY load_id, record_id, trip_id
HAVING count(*) > 1;

CREATE TEMP TABLE length_rows AS
WITH joined AS (
    SELECT
        fish.*,
        trip.outcome AS trip_outcome, trip.filter_reason, trip.filter_message, trip.landing_date,
        coalesce(trip.time_zone, (SELECT time_zone FROM settings)) AS time_zone,
        replaced.trip_id IS NOT NULL AS is_replaced,
        changed_by, is_in_mm,
        if(fish.line > first_line, first_line, NULL) AS line_with_same_key,
        (written_name, length_cm) IS NOT DISTINCT FROM first_fish AS is_same_fish
    FROM converted_lengths AS fish
    LEFT JOIN trip_fates AS trip USING (trip_id)
    LEFT JOIN replaced_lengths AS replaced USING (load_id, trip_id)
    LEFT JOIN trips_in_mm USING (load_id, trip_id)
    LEFT JOIN doubled_fish USING (load_id, record_id, trip_id)
),

judged AS (
    SELECT
        *,
        coalesce(filter_reason, CASE
            WHEN fault_rule IS NOT NULL THEN NULL
            WHEN is_poor_quality THEN 'poor_quality_fish'
            WHEN written_name IS NULL AND unlisted_fish_id IS NULL THEN 'unidentified_fish'
        END) AS left_out_reason,
        coalesce(
            fault_rule,
            if(line_with_same_key IS NULL, NULL, 'conflicting_duplicate'),
            if(unlisted_fish_id IS NULL, NULL, 'unknown_species'),
            if(species IS NULL, NULL, length_fault_rule(slip_message, total_length_cm, longest_cm)),
            -- Smaller figures cannot be mm: no fish under 10 cm is landed.
            if(is_in_mm AND length_cm >= 100, 'length_in_mm', NULL),
            trip_fault_rule(trip_outcome)
        ) AS broken_rule,
        CASE
            WHEN is_replaced OR (line_with_same_key IS NOT NULL AND is_same_fish) THEN 'repeated'
            WHEN left_out_reason IS NOT NULL THEN 'filtered'
            WHEN broken_rule IS NOT NULL THEN 'rejected'
            ELSE 'accepted'
        END AS outcome,
        CASE
            WHEN photo_time_offset_minutes IS NULL THEN CAST(photo_time AS DATE)
            ELSE CAST(timezone(
                time_zone, timezone('UTC', photo_time - to_minutes(photo_time_offset_minutes))
            ) AS DATE)
        END AS photo_date
    FROM joined
)

SELECT
    load_id, line, trip_id, species, outcome, photo_date, changed_by, is_poor_quality,
    total_length_cm AS length_cm,
    coalesce(year, year(date)) AS stated_year,
    sample_date(date, year, month) AS stated_date,
    area AS stated_area,
    -- Unknown if the count is the very cell that is faulty.
    if(fault_column = 'count', NULL, coalesce(count, 1)) AS count,
    CASE WHEN landing_date - photo_date BETWEEN 0 AND max_trip_days THEN photo_date END AS fishing_date,
    coalesce(left_out_reason, broken_rule) AS rule,
    CASE
        WHEN outcome = 'filtered' THEN coalesce(filter_message, worded(left_out_reason))
        WHEN outcome <> 'rejected' THEN NULL
        WHEN fault_rule IS NOT NULL THEN fault_message
        WHEN line_with_same_key IS NOT NULL
            THEN format('line {} has the same oid with other values', line_with_same_key)
        WHEN broken_rule = trip_fault_rule(trip_outcome) THEN trip_fault_message(trip_outcome, trip_id)
        WHEN broken_rule = 'length_in_mm' THEN in_mm_message(length_cm)
        WHEN unlisted_fish_id IS NOT NULL
            THEN format('fish_id {} is in no accepted row of an ifish_fish table', unlisted_fish_id)
        ELSE length_fault_message(slip_message, total_length_cm, longest_cm, species, length_type)
    END AS message,
    CASE WHEN outcome = 'rejected' THEN row_text END AS row_text
FROM judged
CROSS JOIN settings;

CREATE TEMP VIEW weighed_fish AS
SELECT
    fish.*,
    a * (length_cm * if(use_basis_factor, basis_factor, 1)) ^ b / 1000 AS weight_kg
FROM length_rows AS fish
JOIN main.species USING (species)
CROSS JOIN settings
WHERE outcome = 'accepted' AND count > 0;
