-- Each trip's effort and place. What the input gives wins over what is derived.

INSERT INTO main.trips BY NAME
WITH day_means AS (
    SELECT
        trip_id,
        count(*) FILTER (pings > 0 OR NOT only_days_with_pings) AS days,
        mean_degrees(day.latitude) AS latitude,
        mean_longitude(day.longitude) AS longitude,
        steady_mean(day.depth_m) AS depth_m
    FROM main.fishing_days AS day
    CROSS JOIN settings
    GROUP BY trip_id
),

tracked_areas AS (
    SELECT trip_id, day.area
    FROM main.fishing_days AS day
    JOIN accepted_trips USING (trip_id)
    WHERE day.area IS NOT NULL
    GROUP BY trip_id, day.area, declared_area
    QUALIFY row_number() OVER (
        PARTITION BY trip_id
        ORDER BY count(*) DESC, day.area IS DISTINCT FROM declared_area, sum(fish) DESC, day.area
    ) = 1
),

conflicts AS (
    SELECT DISTINCT trip_id
    FROM trip_rows AS other
    JOIN accepted_trips AS used USING (trip_id)
    WHERE other.outcome = 'rejected'
        AND (other.rule = 'conflicting_duplicate' OR other.recency > used.recency)
),

-- Rejected rows that name no species could be the catch of any.
nameless_rejects AS (
    SELECT trip_id FROM catch_rows WHERE outcome = 'rejected' AND species IS NULL
    UNION
    SELECT trip_id
    FROM length_rows
    GROUP BY trip_id
    HAVING count(*) FILTER (outcome = 'rejected' AND species IS NULL) > count(*) FILTER (outcome = 'accepted')
),

-- The few days that a wrong camera clock leaves would make the catch rate look high.
misdated AS (
    SELECT trip_id FROM weighed_fish GROUP BY trip_id HAVING 2 * count(fishing_date) < count(*)
),

-- Given efforts far from the fishing days are in another unit. The gear's rarer kind must go.
odd_efforts AS (
    SELECT gear, count(effort) < count_if(effort IS NULL) AS is_given
    FROM settled_trips LEFT JOIN day_means USING (trip_id)
    WHERE coalesce(effort, days) > 0
    GROUP BY gear
    HAVING median(effort) / median(days) FILTER (effort IS NULL) NOT BETWEEN 1 / 3 AND 3
),

recorded AS (
    SELECT
        trip_id, gear, load_id, landing_date,
        caught.trip_id IS NOT NULL AS has_catch,
        landing_date > max(landing_date) FILTER (has_catch) OVER (PARTITION BY gear) AS is_after_last_catch
    FROM settled_trips
    LEFT JOIN (SELECT trip_id FROM main.catches UNION SELECT trip_id FROM main.unknown_catches) AS caught
        USING (trip_id)
),

-- Far likelier a file that has not come than a whole fleet catching nothing: a year without any
-- catch; or a month, a file or the latest trips, where nearly every other trip has some of several species.
catchless_trips AS (
    WITH grouped AS (
        SELECT
            *,
            NOT bool_or(has_catch) OVER (PARTITION BY gear, year(landing_date)) AS in_empty_year,
            (NOT bool_or(has_catch) OVER same_month AND count(*) OVER same_month >= 3)
                OR (NOT bool_or(has_catch) OVER same_file AND count(*) OVER same_file >= 3)
                OR coalesce(is_after_last_catch AND count_if(is_after_last_catch) OVER same_gear >= 3, false)
                AS in_empty_group
        FROM recorded
        WINDOW
            same_gear AS (PARTITION BY gear),
            same_month AS (PARTITION BY gear, date_trunc('month', landing_date)),
            same_file AS (PARTITION BY gear, load_id)
    )

    SELECT trip_id
    FROM grouped
    QUALIFY in_empty_year OR (
        in_empty_group AND (SELECT count(DISTINCT species) FROM main.catches) >= 3
        AND avg(CAST(has_catch AS INTEGER)) FILTER (NOT (in_empty_group OR in_empty_year)) OVER (PARTITION BY gear) >= 0.95
    )
)

SELECT
    trip_id, vessel_id, landing_date, trip.gear, gross_tonnage, position_fault, load_id, line,
    year(landing_date) AS year,
    coalesce(trip.area, given_place.area, tracked.area, trip.declared_area) AS area,
    CASE
        WHEN trip.area IS NOT NULL THEN 'given'
        WHEN given_place.area IS NOT NULL THEN 'position'
        WHEN tracked.area IS NOT NULL THEN 'track'
        WHEN trip.declared_area IS NOT NULL THEN 'declared'
    END AS area_source,
    coalesce(trip.area, trip.declared_area) AS declared_area,
    tracked.area AS tracked_area,
    coalesce(trip.latitude, day_means.latitude) AS latitude,
    coalesce(trip.longitude, day_means.longitude) AS longitude,
    coalesce(
        trip.depth_m, if(unfishable IS NULL, given_place.depth_m, NULL), day_means.depth_m
    ) AS depth_m,
    coalesce(trip.effort, nullif(days, 0)) AS effort,
    CASE WHEN trip.effort IS NOT NULL THEN 'given' WHEN days > 0 THEN 'fishing_days' END AS effort_source,
    CASE
        WHEN NOT complete THEN 'marked_incomplete'
        WHEN trip.effort = 0 THEN 'zero_effort'
        WHEN trip.effort IS NULL AND days = 0 THEN 'days_without_pings'
        WHEN trip.effort IS NULL AND days IS NULL THEN 'no_effort'
        WHEN has_two_gears THEN 'mixed_gears'
        WHEN overlapped_trip_id IS NOT NULL THEN 'overlapping_trips'
        WHEN trip.effort IS NULL AND misdated.trip_id IS NOT NULL THEN 'misdated_photos'
        WHEN odd_efforts.is_given = (trip.effort IS NOT NULL) THEN 'other_effort_unit'
        WHEN conflicts.trip_id IS NOT NULL THEN 'other_row_rejected'
        WHEN nameless_rejects.trip_id IS NOT NULL THEN 'unreadable_species'
        WHEN catchless.trip_id IS NOT NULL THEN 'gap_in_catches'
    END AS cpue_exclusion_code,
    worded(cpue_exclusion_code) AS cpue_exclusion,
    coalesce(trip.synthetic, false) AS synthetic
FROM settled_trips AS trip
LEFT JOIN places AS given_place USING (latitude, longitude)
LEFT JOIN day_means USING (trip_id)
LEFT JOIN tracked_areas AS tracked USING (trip_id)
LEFT JOIN misdated USING (trip_id)
LEFT JOIN conflicts USING (trip_id)
LEFT JOIN nameless_rejects USING (trip_id)
LEFT JOIN odd_efforts ON odd_efforts.gear IS NOT DISTINCT FROM trip.gear
LEFT JOIN catchless_trips AS catchless USING (trip_id)
ORDER BY landing_date, trip_id;

INSERT INTO main.trip_covariates BY NAME
FROM (
    SELECT
        trip_id,
        unnest(
            from_json(covariates_json, '{"pairs": [{"name": "VARCHAR", "value": "VARCHAR"}]}').pairs,
            recursive := true
        )
    FROM accepted_trips
)
WHERE value IS NOT NULL
ORDER BY trip_id, name;
