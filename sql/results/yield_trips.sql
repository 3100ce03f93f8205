-- Every trip with its tonnage and the weight of its catch, and the first fault that keeps it from counting in full.
WITH sized_trips AS (
    SELECT
        * REPLACE (coalesce(gear, $unknown) AS gear),
        coalesce(
            gross_tonnage,
            if(min(gross_tonnage) OVER vessel = max(gross_tonnage) OVER vessel, min(gross_tonnage) OVER vessel, NULL)
        ) AS tonnage
    FROM trips
    WINDOW vessel AS (PARTITION BY vessel_id)
),

-- The input allows any one unit. Counts are whole and, unlike rounded weights, often 1.
gears_without_kg AS (
    SELECT gear
    FROM catches JOIN sized_trips USING (trip_id)
    WHERE source = 'given' AND catch > 0
    GROUP BY gear
    HAVING $given_catches_are = 'other'
        OR ($given_catches_are = 'auto' AND bool_and(catch % 1 = 0) AND count_if(catch = 1) >= 0.05 * count(*))
),

totals AS (
    SELECT
        trip_id,
        sum(catch ORDER BY species) AS catch_kg,
        bool_or(source = 'given' AND catch > 0) AS is_given,
        sum(fish) AS fish,
        sum(fish) FILTER (catch IS NULL) AS unweighed_fish
    FROM catches
    GROUP BY trip_id
),

-- cpue_exclusion gives only a trip's first fault, so a missing effort would hide these.
doubtful AS (
    SELECT trip_id FROM unknown_catches
    UNION
    SELECT trip_id FROM raw.catches SEMI JOIN rejects USING (load_id, line) WHERE species IS NULL
    UNION
    SELECT trip_id
    FROM (FROM raw.lengths SEMI JOIN rejects USING (load_id, line) WHERE species IS NULL)
    LEFT JOIN totals USING (trip_id)
    GROUP BY trip_id, totals.fish
    HAVING count(*) > coalesce(totals.fish, 0)
    UNION
    SELECT trip_id FROM trips
    WHERE cpue_exclusion_code IN ('other_row_rejected', 'unreadable_species')
)

SELECT
    vessel_id, landing_date, year, gear,
    if(vessel_id IS NULL, gross_tonnage, tonnage) AS gross_tonnage,
    coalesce(catch_kg, 0) AS catch_kg,
    coalesce(is_given, false) AS is_given,
    CASE
        WHEN vessel_id IS NULL THEN 'no_vessel'
        WHEN tonnage IS NULL THEN 'no_tonnage'
        -- Its trips without a catch go too, or they alone would make a yield of 0.
        WHEN gears_without_kg.gear IS NOT NULL AND (is_given OR coalesce(fish, 0) = 0) THEN 'catch_not_kg'
        WHEN cpue_exclusion_code = 'marked_incomplete' THEN 'incomplete_catch'
        WHEN doubtful.trip_id IS NOT NULL THEN 'doubtful_catch'
        WHEN unweighed_fish > $max_unweighed_share * fish THEN 'unweighed_fish'
        -- No catch is a catch of 0 only where CPUE takes it for one.
        WHEN totals.trip_id IS NULL AND cpue_exclusion IS NOT NULL THEN 'no_catch_record'
    END AS fault,
    coalesce(fault IN ('incomplete_catch', 'doubtful_catch', 'unweighed_fish') AND totals.catch_kg > 0, false)
        AS is_partial
FROM sized_trips
LEFT JOIN totals USING (trip_id)
LEFT JOIN doubtful USING (trip_id)
LEFT JOIN gears_without_kg USING (gear)
ORDER BY trip_id;
