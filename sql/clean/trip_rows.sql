-- Which row stands for each trip, and whether the trip is used.

CREATE TEMP VIEW keyed_trips AS
SELECT
    trip.* REPLACE (
        coalesce(fault_rule, if(landing_date > today + 1, 'future_date', NULL)) AS fault_rule,
        coalesce(
            fault_message,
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
    coalesce(filter_reason, rule) AS rule
)
FROM with_filter;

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
