-- The lengths of a file read alone, where a fish needs no trip table. Needs the clean layer's
-- working tables, so it runs on the connection that built them.
SELECT
    coalesce(stock, species) AS stock, species, area, year,
    CAST(NULL AS VARCHAR) AS trip_id, length_cm, count, length_is = 'lower' AS is_lower_bound, date
FROM length_frequencies
UNION ALL
SELECT
    species, species, coalesce(area_name(stated_area), trip.area), coalesce(stated_year, trip.year, year(photo_date)),
    trip_id, length_cm, count, (SELECT classes_are = 'lower' FROM settings),
    coalesce(stated_date, trip.landing_date, photo_date)
FROM length_rows
LEFT JOIN trips AS trip USING (trip_id)
WHERE rule = 'unknown_trip' OR outcome = 'accepted'
ORDER BY ALL;
