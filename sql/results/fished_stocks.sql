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
),

-- A species that is no longer caught must not keep the status of its last good year.
vanished AS (
    SELECT DISTINCT labelled.species, labelled.gear, labelled.area, trips.year
    FROM labelled
    JOIN (SELECT species, gear, max(year) AS last_year FROM labelled GROUP BY ALL) USING (species, gear)
    JOIN trips
        ON coalesce(trips.gear, $unknown) = labelled.gear
        AND coalesce(trips.area, $unknown) = labelled.area
        AND trips.year > last_year
    SEMI JOIN cpue_index ON cpue_index.species = labelled.species AND cpue_index.gear = labelled.gear
)

FROM labelled
UNION
FROM only_counted
UNION
FROM vanished
ORDER BY ALL;
