WITH measured AS (SELECT trip_id, count(*) AS fish FROM fish GROUP BY trip_id),

landed AS (
    SELECT
        coalesce(area, $unknown) AS area,
        coalesce(gear, $unknown) AS gear,
        CAST(date_trunc('month', landing_date) AS TIMESTAMP) AS month,
        trip_id, vessel_id, cpue_exclusion, latitude, measured.fish
    FROM trips LEFT JOIN measured USING (trip_id)
),

months AS (
    SELECT area, gear, unnest(generate_series(first_month, last_month, INTERVAL 1 MONTH)) AS month
    FROM (SELECT area, gear, min(month) AS first_month FROM landed GROUP BY area, gear)
    CROSS JOIN (SELECT max(month) AS last_month FROM landed)
)

SELECT
    area, gear,
    CAST(month AS DATE) AS month,
    year(month) AS year,
    count(trip_id) AS trips,
    count(DISTINCT vessel_id) AS vessels,
    count(trip_id) - count(cpue_exclusion) AS usable_trips,
    count(latitude) AS located_trips,
    count(fish) AS measured_trips,
    CAST(coalesce(sum(fish), 0) AS BIGINT) AS fish
FROM months LEFT JOIN landed USING (area, gear, month)
GROUP BY area, gear, month
ORDER BY area, gear, month;
