-- Each fishing day with its position, depth and area, or why it has none.

INSERT INTO main.fishing_days BY NAME
SELECT
    trip_id, date, fish,
    coalesce(pings, 0) AS pings,
    coalesce(jumps, 0) AS jumps,
    CASE
        WHEN is_scattered THEN 'scattered_pings'
        WHEN coalesce(day_positions.pings, 0) = 0 THEN 'no_pings'
        ELSE coalesce(slip, unfishable)
    END AS unlocated_reason,
    if(unlocated_reason IS NULL, latitude, NULL) AS latitude,
    if(unlocated_reason IS NULL, longitude, NULL) AS longitude,
    if(unlocated_reason IS NULL, depth_m, NULL) AS depth_m,
    if(unlocated_reason IS NULL, area, NULL) AS area
FROM photo_days
LEFT JOIN day_positions USING (trip_id, date)
LEFT JOIN places USING (latitude, longitude)
LEFT JOIN slipped_positions USING (trip_id, date)
ORDER BY trip_id, date;
