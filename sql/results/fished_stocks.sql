-- The species, gears, areas and years that get a status.
WITH caught AS (
    SELECT species, gear, fish.area, fish.year FROM fish JOIN trips USING (trip_id)
    UNION
    SELECT species, gear, area, year
    FROM catches JOIN trips USING (trip_id)
    WHERE source = 'given' AND catch > 0
),

labelled AS (
    SELECT species, coalesce(gear, $unknown) AS gear, coalesce(area, $unknown) AS area, year
    FROM caught
),

-- Counted classes name no gear, so they meet every gear that caught the species that year.
only_counted AS (
    SELECT DISTINCT sample.species, coalesce(labelled.gear, $unknown) AS gear, sample.area, sample.year
    FROM diagnostics AS sample
    ANTI JOIN labelled AS same USING (species, area, year)
    LEFT JOIN labelled USING (species, year)
    WHERE method = 'spr'
)

FROM labelled
UNION
FROM only_counted
ORDER BY ALL;
