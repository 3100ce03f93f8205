-- All that the date decides: the landings that break the rule future_date of clean/100_trips_in_use.sql.
SELECT count(*)
FROM (
    SELECT date FROM raw.trips
    UNION ALL SELECT landing_date FROM raw.ifish_deepslope
    UNION ALL SELECT landing_date FROM raw.ifish_workbook_trip
)
WHERE date > $today + 1;
