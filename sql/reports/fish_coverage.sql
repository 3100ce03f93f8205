-- Single fish and counted classes stay apart, since the one may summarise the other.
SELECT
    species,
    coalesce(area, $unknown) AS area,
    year,
    CAST(sum(measured) AS BIGINT) AS measured,
    coalesce(sum(counted), 0) AS counted
FROM (
    SELECT species, area, year, 1 AS measured, CAST(0 AS DOUBLE) AS counted FROM fish
    UNION ALL
    SELECT species, coalesce(area, if(lower(stock) <> lower(species), stock, NULL)), year, 0, count
    FROM length_frequencies
)
GROUP BY ALL;
