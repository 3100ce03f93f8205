-- What a reader should know about the data behind all fits.
WITH findings (check_name, count, message) AS (
    SELECT 'trips_out_of_cpue', count(*), format(
        '{:,} of {:,} trips are kept out of CPUE; trips.cpue_exclusion says why.',
        count(*), (SELECT count(*) FROM trips)
    )
    FROM trips WHERE cpue_exclusion IS NOT NULL
    UNION ALL
    SELECT 'area_disagreements', count(*), format(
        '{:,} trips were tracked in another area than they declare; see trips.tracked_area.', count(*)
    )
    FROM trips WHERE tracked_area <> declared_area
    UNION ALL
    SELECT 'undated_fish', count(*), format(
        '{:,} fish have a missing or impossible photo date, and make no fishing day.', count(*)
    )
    FROM fish SEMI JOIN (FROM trips WHERE effort_source IS DISTINCT FROM 'given') USING (trip_id)
    WHERE fishing_date IS NULL
    UNION ALL
    SELECT 'days_off_the_grounds', count(*), format(
        '{:,} fishing days have pings but no position; fishing_days.unlocated_reason says why.', count(*)
    )
    FROM fishing_days WHERE unlocated_reason <> 'no_pings'
    UNION ALL
    SELECT 'depth_absent', count(*), 'No trip has a depth. Give depth_m, or a grid under [depth].'
    FROM trips WHERE NOT EXISTS (FROM trips WHERE depth_m IS NOT NULL)
    UNION ALL
    SELECT 'species_without_weight', count(*), format(
        '{:,} measured species have no length-weight figures, and so no CPUE: {}.',
        count(*), array_to_string(list(species ORDER BY species)[:5], ', ') || if(count(*) > 5, ', ...', '')
    )
    FROM (SELECT DISTINCT species FROM catches WHERE catch IS NULL)
    UNION ALL
    SELECT 'pings_without_vessel', coalesce(sum(row_count), 0), format(
        '{:,} pings belong to no vessel; their trackers need deployments that do not overlap.',
        coalesce(sum(row_count), 0)
    )
    FROM filtered_rows WHERE starts_with(reason, 'tracker ')
    UNION ALL
    SELECT 'pings_without_trips', count(*), format(
        '{:,} vessels have pings but no trip, such as ''{}''; a layout can give a track its vessel_id.',
        count(*), min(vessel_id)
    )
    FROM (SELECT DISTINCT vessel_id FROM pings) ANTI JOIN trips USING (vessel_id)
    UNION ALL
    SELECT 'trips_outside_areas', count(*), format(
        '{:,} located trips lie in no area. Check their signs, or give an area column or polygons under [areas].', count(*)
    )
    FROM trips WHERE area IS NULL AND latitude IS NOT NULL
    UNION ALL
    SELECT 'mixed_effort_sources', count(*), format(
        'Effort is given on some trips and counted in fishing days on others ({}); it must be days on all.',
        string_agg(gear, ', ' ORDER BY gear)
    )
    FROM (
        SELECT coalesce(gear, 'unknown gear') AS gear
        FROM trips WHERE cpue_exclusion IS NULL GROUP BY ALL HAVING count(DISTINCT effort_source) > 1
    )
)

SELECT
    'data' AS method,
    check_name,
    count = 0 AS passed,
    CAST(count AS DOUBLE) AS value,
    if(count > 0, message, NULL) AS message
FROM findings
ORDER BY check_name;
