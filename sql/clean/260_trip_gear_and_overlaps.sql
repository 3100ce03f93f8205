-- What makes a trip's gear, effort or given position unusable.

CREATE TEMP TABLE two_gear_trips AS
WITH named_in_rows AS (
    SELECT load_id, trip_id, gear FROM raw.lengths ANTI JOIN replaced_lengths USING (load_id, trip_id)
    UNION
    SELECT load_id, trip_id, gear FROM raw.catches ANTI JOIN replaced_catches USING (load_id, trip_id)
),

named AS (
    SELECT trip_id, gear, has_two_gears FROM trip_rows WHERE outcome = 'accepted' OR rule = 'two_gears'
    UNION ALL
    SELECT trip_id, names.gear, is_mixed FROM named_in_rows JOIN gear_names AS names ON written = named_in_rows.gear
)

SELECT trip_id
FROM named
GROUP BY trip_id
-- A trip of mixed gears may well name the gear of each fish.
HAVING bool_or(has_two_gears) OR (count(DISTINCT gear) > 1 AND count_if(gear = (SELECT mixed_gear FROM settings)) = 0);

-- A vessel that lands between a trip's first photo and its end was not on that trip throughout.
-- It may land and go out again on one day. Trips with given efforts that land together
-- are rather a voyage's sets or gears.
CREATE TEMP TABLE overlapping_trips AS
WITH spans AS (
    SELECT trip_id, trip.vessel_id, landing_date, effort, min(date) AS first_day, list(date) AS days
    FROM photo_days JOIN accepted_trips AS trip USING (trip_id)
    GROUP BY ALL
)

SELECT one.trip_id, min(other.trip_id) AS other_trip_id
FROM spans AS one
JOIN spans AS other
    ON other.vessel_id = one.vessel_id
    AND other.trip_id <> one.trip_id
    AND other.first_day < one.landing_date
    AND one.first_day < other.landing_date
    AND (one.effort IS NULL OR other.landing_date <> one.landing_date)
WHERE other.landing_date <= one.landing_date
    -- One misdated photo of a later trip must not cost every trip since.
    OR len(list_filter(other.days, lambda day: day >= one.first_day AND day < one.landing_date)) > 0
GROUP BY one.trip_id;

CREATE TEMP TABLE position_faults AS
SELECT trip_id, coalesce(slip, unfishable) AS position_fault
FROM accepted_trips
JOIN places USING (latitude, longitude)
LEFT JOIN (FROM slipped_positions WHERE date IS NULL) USING (trip_id)
-- A given depth shows that a spot by the shore is at sea, however coarse the grid.
WHERE slip IS NOT NULL OR (unfishable = 'on_land' AND accepted_trips.depth_m IS NULL);

CREATE TEMP VIEW settled_trips AS
SELECT
    trip.* REPLACE (
        if(mixed.trip_id IS NULL, gear, mixed_gear) AS gear,
        mixed.trip_id IS NOT NULL AS has_two_gears,
        if(position_fault IS NULL, latitude, NULL) AS latitude,
        if(position_fault IS NULL, longitude, NULL) AS longitude
    ),
    position_fault, other_trip_id AS overlapped_trip_id
FROM accepted_trips AS trip
CROSS JOIN settings
LEFT JOIN two_gear_trips AS mixed USING (trip_id)
LEFT JOIN position_faults USING (trip_id)
LEFT JOIN overlapping_trips USING (trip_id);
