-- The lengths of a file read alone, where a fish needs no trip table. Needs the clean layer's
-- working tables, so it runs on the connection that built them.
SELECT
    coalesce(stock, species) AS stock, species, area, year,
    CAST(NULL AS VARCHAR) AS trip_id, length_cm, count
FROM length_frequencies
UNION ALL
SELECT
    species, species, area_name(stated_area), coalesce(stated_year, year(photo_date)),
    trip_id, length_cm, count
FROM length_rows
WHERE rule = 'unknown_trip'
ORDER BY ALL;
