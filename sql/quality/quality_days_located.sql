SELECT
    coalesce(trips.area, $unknown) AS area,
    coalesce(gear, $unknown) AS gear,
    year,
    count(*) AS fishing_days,
    count(fishing_days.latitude) AS located_days,
    count(fishing_days.latitude) / count(*) AS located_share,
    count(*) FILTER (unlocated_reason = 'no_pings') AS no_pings,
    count(*) FILTER (unlocated_reason = 'scattered_pings') AS scattered_pings,
    count(*) FILTER (unlocated_reason = 'on_land') AS on_land,
    count(*) FILTER (unlocated_reason = 'too_deep') AS too_deep,
    count(*) FILTER (unlocated_reason = 'lost_minus_sign') AS lost_minus_sign,
    count(*) FILTER (unlocated_reason = 'swapped_position') AS swapped_position
FROM fishing_days JOIN trips USING (trip_id)
GROUP BY ALL
ORDER BY area, gear, year;
