-- Every trip with its built-in terms. Those with an exclusion only tell which years there are.
SELECT
    trip_id, year, effort, area, depth_m, gross_tonnage, vessel_id, latitude, longitude,
    coalesce(gear, $unknown) AS gear,
    strftime(landing_date, '%m') AS month,
    cpue_exclusion IS NULL AS is_usable
FROM trips
ORDER BY trip_id;
