-- Which row stands for each trip, and whether the trip is used.

-- Two files that number their trips afresh give one id to different trips. Nothing then says
-- whose fish are whose, so all such rows are rejected.
CREATE TEMP TABLE colliding_ids AS
WITH listed AS (
    SELECT file, trip_id, vessel_id, landing_date
    FROM source_trips JOIN load_order USING (load_id)
    WHERE fault_rule IS NULL
    GROUP BY ALL
),

-- Only these need comparing pairwise, which for weekly full exports would be slow.
suspect_files AS (
    SELECT DISTINCT file
    FROM listed
    WINDOW same_id AS (PARTITION BY trip_id)
    QUALIFY min(year(landing_date)) OVER same_id < max(year(landing_date)) OVER same_id
),

shared AS (
    SELECT
        trip_id, one.file, other.file AS other_file,
        one.vessel_id <> other.vessel_id AS vessels_differ,
        year(one.landing_date) <> year(other.landing_date)
            -- The same day of another year is a corrected slip.
            AND strftime(one.landing_date, '%m%d') <> strftime(other.landing_date, '%m%d')
            AND abs(one.landing_date - other.landing_date) > 30 AS years_differ
    FROM listed AS one
    JOIN listed AS other USING (trip_id)
    WHERE one.file < other.file AND one.file IN (FROM suspect_files)
),

colliding_files AS (
    SELECT file, other_file
    FROM shared
    GROUP BY ALL
    HAVING 2 * count_if(years_differ) > count(*)
        AND (bool_or(years_differ AND vessels_differ) OR (count(*) >= 3 AND count(vessels_differ) = 0))
)

SELECT
    trip_id,
    min(format(
        '{} and {} give the id ''{}'' to different trips; renumber the trips of both', file, other_file, trip_id
    )) AS collision
FROM shared
JOIN colliding_files USING (file, other_file)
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
            WHEN lower(doc_status) IS DISTINCT FROM 'posted'
                THEN format('trip not posted ({})', coalesce(doc_status, 'blank'))
            WHEN EXISTS (FROM used_fisheries) AND lower(fishery) NOT IN (FROM used_fisheries)
                THEN format('trip of another fishery ({})', fishery)
        END AS filter_reason
    FROM with_vessel
)

SELECT * REPLACE (
    if(filter_reason IS NULL, outcome, 'filtered') AS outcome,
    CASE
        WHEN filter_reason IS NOT NULL THEN filter_reason
        WHEN rule = 'conflicting_duplicate' AND gear <> max(gear) FILTER (outcome = 'accepted') OVER (
            PARTITION BY trip_id, book, vessel_id, landing_date
        ) THEN 'two_gears'
        ELSE rule
    END AS rule
)
FROM with_filter;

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
            sum(hash(written_name, length_cm, photo_time)) AS fingerprint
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
SELECT trip_id, outcome, filter_reason, landing_date, time_zone
FROM trip_rows
WHERE trip_id IS NOT NULL AND outcome <> 'repeated'
QUALIFY row_number() OVER (PARTITION BY trip_id ORDER BY outcome = 'rejected') = 1;

CREATE TEMP MACRO trip_fault_rule(trip_outcome) AS CASE
    WHEN trip_outcome IS NULL THEN 'unknown_trip'
    WHEN trip_outcome = 'rejected' THEN 'rejected_trip'
END;

CREATE TEMP MACRO trip_fault_message(trip_outcome, trip_id) AS if(
    trip_outcome IS NULL,
    format('no file has the trip ''{}''; the row will be used once one does', trip_id),
    format('the row of its trip ''{}'' was rejected', trip_id)
);
