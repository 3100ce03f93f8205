-- Doubts about rows that are in use, each at the line where it can be mended.

INSERT INTO main.row_warnings BY NAME
WITH trip_doubts AS (
    SELECT trip_id, 'zero_effort' AS rule, 'has an effort of 0' AS doubt FROM main.trips WHERE effort = 0
    UNION ALL
    -- Where no trip has an effort, the programme is one of lengths alone.
    SELECT trip_id, 'no_effort', 'has neither an effort nor dated photos'
    FROM main.trips
    QUALIFY effort IS NULL AND count(effort) OVER (PARTITION BY load_id) > 0
        AND trip_id NOT IN (SELECT trip_id FROM main.fishing_days)
    UNION ALL
    SELECT trip_id, 'mixed_gears', 'used more than one gear' FROM settled_trips WHERE has_two_gears
    UNION ALL
    SELECT trip_id, 'overlapping_trips', format('overlaps the trip ''{}'' of its vessel', other_trip_id)
    FROM overlapping_trips
    UNION ALL
    SELECT trip_id, position_fault, format('is at {}, {}', latitude, longitude)
    FROM position_faults JOIN accepted_trips USING (trip_id)
    UNION ALL
    SELECT trip_id, unlocated_reason, CASE
        WHEN is_scattered THEN format('has pings too far apart on {}', date)
        ELSE format('is tracked at {:.3f}, {:.3f} on {}', tracked.latitude, tracked.longitude, date)
    END
    FROM main.fishing_days JOIN day_positions AS tracked USING (trip_id, date)
    WHERE unlocated_reason NOT IN ('no_pings', 'too_deep')
),

blanked_cells AS (
    SELECT load_id, line, blanked_message
    FROM (
        SELECT load_id, line, blanked_message FROM source_lengths WHERE blanked_message IS NOT NULL
    ) SEMI JOIN (FROM length_rows WHERE outcome = 'accepted' OR rule = 'unknown_trip') USING (load_id, line)
    UNION ALL SELECT load_id, line, blanked_message FROM ifish_species_rows WHERE outcome = 'accepted'
    UNION ALL SELECT load_id, line, blanked_message FROM parameter_rows WHERE outcome = 'accepted'
    UNION ALL SELECT load_id, line, blanked_message FROM vessel_rows WHERE outcome = 'accepted'
    UNION ALL SELECT load_id, line, blanked_message FROM own_species_rows WHERE outcome = 'accepted'
    UNION ALL SELECT load_id, line, blanked_message FROM frequency_rows WHERE outcome = 'accepted'
    UNION ALL SELECT load_id, line, blanked_message FROM specimen_rows WHERE outcome = 'accepted'
),

unlisted_names AS (
    SELECT load_id, min(line) AS line, species
    FROM (
        SELECT load_id, line, species, outcome, rule FROM length_rows
        UNION ALL SELECT load_id, line, species, outcome, rule FROM catch_rows
        UNION ALL SELECT load_id, line, species, outcome, rule FROM frequency_rows
    )
    SEMI JOIN (FROM main.species WHERE source = 'none') USING (species)
    WHERE outcome = 'accepted' OR rule = 'unknown_trip'
    GROUP BY load_id, species
),

warnings AS (
    SELECT load_id, line, trip_doubts.rule, format('the trip ''{}'' {}', trip_id, doubt) AS message
    FROM trip_doubts JOIN accepted_trips USING (trip_id)
    UNION ALL
    SELECT fish.load_id, fish.line, 'impossible_photo_date', format(
        'the photo of {} cannot be of a trip that landed on {}', photo_date, landing_date
    )
    FROM length_rows AS fish JOIN accepted_trips USING (trip_id)
    WHERE fish.outcome = 'accepted' AND photo_date IS NOT NULL AND fishing_date IS NULL
    UNION ALL
    SELECT one.load_id, one.line, 'overlapping_deployments', min(format(
        'the tracker ''{}'' is also on the vessel ''{}'' from {}',
        one.tracker_id, other.vessel_id, greatest(one.start_date, other.start_date)
    ))
    FROM stays AS one
    JOIN stays AS other ON other.tracker_id = one.tracker_id AND other.vessel_id <> one.vessel_id
    WHERE stays_overlap(one, other)
    GROUP BY one.load_id, one.line
    UNION ALL
    SELECT load_id, line, 'vessel_without_trips', format('no trip has the vessel ''{}''', vessel_id)
    FROM senders ANTI JOIN trip_rows USING (vessel_id)
    WHERE vessel_id IS NOT NULL AND EXISTS (FROM trip_rows)
    UNION ALL
    SELECT load_id, line, 'mixed_length_types', format(
        'the length is {}, but most of {} are {}', length_type, coalesce(stock, species), usual_length_type
    )
    FROM used_specimens
    WHERE length_cm IS NOT NULL AND length_type <> usual_length_type
    UNION ALL
    SELECT load_id, line, 'unreadable_cell', blanked_message FROM blanked_cells WHERE blanked_message IS NOT NULL
    UNION ALL
    SELECT load_id, line, 'unlisted_species', format('''{}'' is in no species table', species) || coalesce((
        SELECT format('; did you mean {}?', arg_max(listed.species, (likeness, listed.species)))
        FROM (
            SELECT known.species, jaro_similarity(known.name_key, species_key(unlisted.species)) AS likeness
            FROM merged_figures AS known
        ) AS listed
        WHERE likeness >= 0.85
    ), '')
    FROM unlisted_names AS unlisted
)

SELECT file, part, line, rule, warnings.message, load_id
FROM warnings JOIN delivered USING (load_id)
ORDER BY load_id, line, rule, warnings.message;
