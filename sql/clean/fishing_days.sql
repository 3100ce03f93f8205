INSERT INTO main.fishing_days BY NAME
SELECT
    trip_id, date, fish,
    coalesce(pings, 0) AS pings,
    coalesce(jumps, 0) AS jumps,
    if(unfishable IS NULL, latitude, NULL) AS latitude,
    if(unfishable IS NULL, longitude, NULL) AS longitude,
    if(unfishable IS NULL, depth_m, NULL) AS depth_m,
    if(unfishable IS NULL, area, NULL) AS area,
    if(coalesce(pings, 0) = 0, 'no_pings', unfishable) AS unlocated_reason
FROM photo_days
LEFT JOIN day_positions USING (trip_id, date)
LEFT JOIN places USING (latitude, longitude)
ORDER BY trip_id, date;
