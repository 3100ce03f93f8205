-- The trips behind the briefs, by area and year.
SELECT
    coalesce(area, $unknown) AS area,
    year,
    count(*) AS trips,
    count(latitude) AS located_trips,
    min(landing_date) AS first_landing,
    max(landing_date) AS last_landing
FROM trips
GROUP BY ALL;
