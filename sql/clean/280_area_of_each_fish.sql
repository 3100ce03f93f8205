-- One row per fish, in the area of its fishing day or else of its trip.

INSERT INTO main.fish BY NAME
WITH one_row_per_fish AS (
    FROM weighed_fish WHERE count = 1
    UNION ALL
    SELECT * EXCLUDE (copy) FROM (SELECT *, unnest(range(count)) AS copy FROM weighed_fish WHERE count > 1)
)

SELECT
    fish.trip_id, species, length_cm, weight_kg, photo_date, fishing_date, year,
    fish.load_id, fish.line,
    if(area_source = 'given', trip.area, coalesce(day.area, trip.area)) AS area
FROM one_row_per_fish AS fish
JOIN main.trips AS trip USING (trip_id)
LEFT JOIN main.fishing_days AS day ON day.trip_id = fish.trip_id AND day.date = fishing_date
ORDER BY fish.load_id, fish.line;
