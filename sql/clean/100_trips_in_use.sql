-- Which row stands for each trip, and whether the trip is used.

-- Pairs of deliveries that number their trips afresh, and so give one id to different trips.
CREATE TEMP TABLE reused_ids AS
WITH listed AS (
    SELECT load_id, file, recency, trip_id, vessel_id, landing_date
    FROM source_trips JOIN load_order USING (load_id)
    WHERE fault_rule IS NULL
    GROUP BY ALL
),

-- Only these need comparing pairwise, which for weekly full exports would be slow.
suspects AS (
    FROM listed QUALIFY min(landing_date) OVER (PARTITION BY trip_id) < max(landing_date) OVER (PARTITION BY trip_id)
),

held_twice AS (
    SELECT
        trip_id, one.load_id, other.load_id AS other_load_id, one.file, other.file AS other_file,
        one.vessel_id <> other.vessel_id AS vessels_differ,
        vessels_differ AND one.landing_date <> other.landing_date AS both_differ,
        year(one.landing_date) <> year(other.landing_date)
            -- The same day of another year is a corrected slip.
            AND strftime(one.landing_date, '%m%d') <> strftime(other.landing_date, '%m%d')
            AND abs(one.landing_date - other.landing_date) > 30 AS years_differ
    FROM suspects AS one JOIN suspects AS other USING (trip_id)
    WHERE one.recency < other.recency
),

suspect_pairs AS (
    SELECT
        load_id, other_load_id,
        count_if(both_differ) AS of_other_vessels,
        count_if(years_differ) AS of_other_years,
        bool_or(years_differ AND vessels_differ) AS of_other_vessel_and_year,
        count(vessels_differ) = 0 AS lack_vessels
    FROM held_twice
    GROUP BY ALL
    HAVING of_other_vessels > 0 OR of_other_years > 0
)

SELECT one.load_id, one.file, other.file AS other_file, one.trip_id
FROM suspect_pairs
JOIN listed AS one USING (load_id)
JOIN listed AS other ON other.load_id = other_load_id AND other.trip_id = one.trip_id
WINDOW both_files AS (PARTITION BY one.load_id, other_load_id)
QUALIFY (of_other_vessels >= 2 AND 2 * of_other_vessels > count(*) OVER both_files) OR (
    2 * of_other_years > count(*) OVER both_files
    AND (of_other_vessel_and_year OR (count(*) OVER both_files >= 3 AND lack_vessels))
);

-- Nothing then says whose fish are whose, so all such rows are rejected. But a file that is
-- overwritten may have been renumbered on purpose; it only gets a note.
CREATE TEMP TABLE colliding_ids AS
SELECT
    trip_id,
    min(format(
        '{} and {} give the id ''{}'' to different trips; renumber the trips of both',
        file, other_file, trip_id
    )) AS collision
FROM reused_ids
WHERE file <> other_file
GROUP BY trip_id;

CREATE TEMP VIEW keyed_trips AS
SELECT
    trip.* REPLACE (
        coalesce(fault_rule, CASE
            WHEN collision IS NOT NULL THEN 'id_collision'
            WHEN landing_date > today + 1 THEN 'future_date'
        END) AS fault_rule,
        coalesce(
            fault_message,
            collision,
            if(landing_date > today + 1, format('the landing on {} is in the future', landing_date), NULL)
        ) AS fault_message,
        area_name(area) AS area,
        area_name(declared_area) AS declared_area,
        -- Programs that cannot leave a number blank write 0, 0.
        if(latitude = 0 AND longitude = 0, NULL, latitude) AS latitude,
        if(latitude = 0 AND longitude = 0, NULL, longitude) AS longitude
    ),
    trip_id AS row_key,
    (
        landing_date, vessel_id, gear, area, declared_area, latitude, longitude, depth_m,
        gross_tonnage, effort, complete, fishery, doc_status, covariates_json
    ) AS content
FROM source_trips AS trip
LEFT JOIN colliding_ids USING (trip_id)
CROSS JOIN settings;

CREATE TEMP TABLE trip_rows AS
WITH with_vessel AS (
    SELECT
        trip.* REPLACE (
            coalesce(trip.gear, vessel.gear) AS gear,
            coalesce(trip.gross_tonnage, vessel.gross_tonnage) AS gross_tonnage,
            coalesce(trip.fishery, vessel.fishery) AS fishery
        ),
        coalesce(vessel.time_zone, settings.time_zone) AS time_zone
    FROM judge_keyed_rows('keyed_trips') AS trip
    CROSS JOIN settings
    LEFT JOIN vessel_figures AS vessel USING (vessel_id)
),

with_filter AS (
    SELECT
        *,
        CASE
            WHEN outcome <> 'accepted' OR NOT is_ifish THEN NULL
            WHEN lower(doc_status) IS DISTINCT FROM 'posted' THEN 'trip_not_posted'
            WHEN EXISTS (FROM used_fisheries) AND lower(fishery) NOT IN (FROM used_fisheries)
                THEN 'trip_of_other_fishery'
        END AS filter_reason
    FROM with_vessel
),

with_words AS (
    SELECT
        *,
        worded(filter_reason, if(filter_reason = 'trip_not_posted', coalesce(doc_status, 'blank'), fishery))
            AS filter_message
    FROM with_filter
)

SELECT * REPLACE (
    if(filter_reason IS NULL, outcome, 'filtered') AS outcome,
    CASE
        WHEN filter_reason IS NOT NULL THEN filter_reason
        WHEN rule = 'conflicting_duplicate' AND gear <> max(gear) FILTER (outcome = 'accepted') OVER (
            PARTITION BY trip_id, book, vessel_id, landing_date
        ) THEN 'two_gears'
        ELSE rule
    END AS rule,
    coalesce(filter_message, message) AS message
)
FROM with_words;

UPDATE trip_rows SET message = format('the trip ''{}'' is listed again, with another gear', trip_id)
WHERE rule = 'two_gears';

-- A trip entered twice has the same vessel, landing day and fish under two ids.
UPDATE trip_rows
SET
    outcome = 'rejected',
    rule = 'duplicate_trip',
    message = format('it has the vessel, date and fish of the trip ''{}''', first_trip_id)
FROM (
    WITH same_landings AS (
        SELECT trip_id, vessel_id, landing_date
        FROM trip_rows
        WHERE outcome = 'accepted' AND vessel_id IS NOT NULL
        QUALIFY count(*) OVER (PARTITION BY vessel_id, landing_date) > 1
    ),

    latest_fish AS (
        SELECT
            trip_id, vessel_id, landing_date,
            count(*) AS fish,
            sum(hash(written_name, length_cm, photo_time, count)) AS fingerprint
        FROM source_lengths JOIN same_landings USING (trip_id) JOIN load_order USING (load_id)
        GROUP BY trip_id, vessel_id, landing_date, recency
        QUALIFY recency = max(recency) OVER (PARTITION BY trip_id)
    )

    SELECT
        trip_id AS twin_id,
        min(trip_id) OVER (PARTITION BY vessel_id, landing_date, fingerprint) AS first_trip_id
    FROM latest_fish
    -- Fewer can be the same by chance.
    WHERE fish >= 5
)
WHERE trip_id = twin_id AND twin_id <> first_trip_id AND outcome = 'accepted';

CREATE TEMP TABLE accepted_trips AS FROM trip_rows WHERE outcome = 'accepted';

-- What the fish and catches of each trip inherit from it.
CREATE TEMP TABLE trip_fates AS
SELECT trip_id, outcome, filter_reason, filter_message, landing_date, time_zone
FROM trip_rows
WHERE trip_id IS NOT NULL AND outcome <> 'repeated'
QUALIFY row_number() OVER (PARTITION BY trip_id ORDER BY outcome = 'rejected', recency DESC, line) = 1;

-- An id that differs from a trip's only in case or leading zeros is probably that trip's.
CREATE TEMP MACRO loose_id(id) AS lower(ltrim(id, '0'));

CREATE TEMP MACRO trip_fault_rule(trip_outcome) AS CASE
    WHEN trip_outcome IS NULL THEN 'unknown_trip'
    WHEN trip_outcome = 'rejected' THEN 'rejected_trip'
END;

CREATE TEMP MACRO trip_fault_message(trip_outcome, trip_id) AS if(
    trip_outcome IS NULL,
    format('no file has the trip ''{}''; the row will be used once one does', trip_id),
    format('the row of its trip ''{}'' was rejected', trip_id)
);
