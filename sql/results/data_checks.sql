-- What a reader should know about the data behind all fits. A check fails if it counts anything.
-- Its words are in data_contracts/reason_texts/data.toml, and the other columns are their values.
SELECT 'trips_out_of_cpue' AS check_name, count(cpue_exclusion) AS count, count(*) AS trips FROM trips
UNION ALL BY NAME
SELECT 'area_disagreements' AS check_name, count(*) AS count FROM trips WHERE tracked_area <> declared_area
UNION ALL BY NAME
SELECT 'undated_fish' AS check_name, count(*) AS count
FROM fish SEMI JOIN (FROM trips WHERE effort_source IS DISTINCT FROM 'given') USING (trip_id)
WHERE fishing_date IS NULL
UNION ALL BY NAME
SELECT 'days_off_the_grounds' AS check_name, count(*) AS count FROM fishing_days WHERE unlocated_reason <> 'no_pings'
UNION ALL BY NAME
SELECT 'depth_absent' AS check_name, if(count(depth_m) = 0, count(*), 0) AS count FROM trips
UNION ALL BY NAME
SELECT
    'species_without_weight' AS check_name, count(*) AS count,
    list(species ORDER BY species)[:5] || if(count(*) > 5, ['...'], []) AS species
FROM (SELECT DISTINCT species FROM catches WHERE catch IS NULL)
UNION ALL BY NAME
SELECT 'pings_without_vessel' AS check_name, CAST(coalesce(sum(row_count), 0) AS BIGINT) AS count
FROM filtered_rows
WHERE reason_code IN ('tracker_on_two_vessels', 'tracker_not_deployed')
UNION ALL BY NAME
SELECT 'pings_without_trips' AS check_name, count(*) AS count, min(vessel_id) AS vessel
FROM (SELECT DISTINCT vessel_id FROM pings) ANTI JOIN trips USING (vessel_id)
UNION ALL BY NAME
SELECT 'trips_outside_areas' AS check_name, count(*) AS count FROM trips WHERE area IS NULL AND latitude IS NOT NULL
UNION ALL BY NAME
SELECT 'mixed_effort_sources' AS check_name, count(*) AS count, list(gear ORDER BY coalesce(gear, $unknown), gear) AS gears
FROM (SELECT gear FROM trips WHERE cpue_exclusion IS NULL GROUP BY gear HAVING count(DISTINCT effort_source) > 1)
ORDER BY check_name;
