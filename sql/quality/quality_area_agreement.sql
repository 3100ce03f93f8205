WITH pairs AS (
    SELECT
        coalesce(declared_area, $unknown) AS declared_area,
        coalesce(tracked_area, $unknown) AS tracked_area,
        coalesce(gear, $unknown) AS gear,
        year,
        count(*) AS trips
    FROM trips
    GROUP BY ALL
)

SELECT
    *,
    nullif(declared_area, $unknown) = nullif(tracked_area, $unknown) AS agrees,
    if(agrees IS NULL, NULL, trips / sum(trips) OVER same_declaration) AS share_of_declared
FROM pairs
WINDOW same_declaration AS (PARTITION BY declared_area, gear, year, tracked_area = $unknown)
ORDER BY declared_area, tracked_area, gear, year;
