-- The lengths of each species, area and year. Counted classes may well summarise the measured
-- fish, so the two are never pooled: the classes stand in only where the fish are too few.
WITH measured AS (
    SELECT species, fish.area, fish.year, landing_date AS date, trip_id, length_cm,
        CAST(count(*) AS DOUBLE) AS count, false AS is_class, false AS is_lower_bound
    FROM fish JOIN trips USING (trip_id)
    GROUP BY ALL
),

counted AS (
    SELECT
        species,
        -- Two named stocks of one species are two areas, not one sample.
        coalesce(area, if(lower(stock) <> lower(species), stock, NULL)) AS area,
        year, date, NULL AS trip_id, length_cm, count, true AS is_class, length_is = 'lower' AS is_lower_bound
    FROM length_frequencies
),

with_totals AS (
    SELECT
        *,
        coalesce(sum(count) FILTER (NOT is_class) OVER sample, 0) AS measured_fish,
        coalesce(sum(count) FILTER (is_class) OVER sample, 0) AS counted_fish
    FROM (FROM measured UNION ALL FROM counted)
    WINDOW sample AS (PARTITION BY species, area, year)
)

SELECT species, coalesce(area, $unknown) AS area, year, date, trip_id, length_cm, count, is_lower_bound
FROM with_totals
WHERE is_class = (measured_fish < $min_fish AND counted_fish > measured_fish)
ORDER BY species, area, year, trip_id, length_cm, count, date;
