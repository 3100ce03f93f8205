-- All that the date decides: the landings that break the rule future_date of clean/100_trip_rows.sql.
SELECT count(*)
FROM (
    SELECT date FROM raw.trips
    UNION ALL SELECT landing_date FROM raw.ifish_deepslope
    UNION ALL SELECT landing_date FROM raw.ifish_workbook_trip
)
WHERE date > $today + 1;
