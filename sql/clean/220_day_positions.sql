-- Fishing days, each at the mean of its vessel's pings on that local day.

CREATE TEMP TABLE photo_days AS
SELECT
    trip_id, vessel_id, date, fish,
    day_start_utc(date, time_zone) AS from_utc,
    day_start_utc(date + 1, time_zone) AS until_utc
FROM (
    SELECT trip_id, fishing_date AS date, sum(count) AS fish
    FROM weighed_fish
    WHERE fishing_date IS NOT NULL
    GROUP BY ALL
)
JOIN accepted_trips USING (trip_id);

CREATE TEMP TABLE day_positions AS
WITH utc_dates AS (
    -- Joining on the one or two UTC dates of a local day spares converting every ping's zone.
    SELECT *, CAST(from_utc AS DATE) AS utc_date FROM photo_days
    UNION
    SELECT *, CAST(until_utc AS DATE) FROM photo_days
),

day_pings AS MATERIALIZED (
    SELECT
        trip_id, date, time_utc, is_jump, is_spike,
        if(is_spike, NULL, latitude) AS latitude,
        if(is_spike, NULL, longitude) AS longitude
    FROM main.pings
    JOIN utc_dates
        ON utc_dates.vessel_id = pings.vessel_id
        AND utc_date = CAST(time_utc AS DATE)
        AND time_utc >= from_utc AND time_utc < until_utc
),

-- Two trackers far apart, or a run of faulty fixes: their mean would be no place at all.
leaping_days AS (
    SELECT DISTINCT trip_id, date, true AS has_leap
    FROM (
        SELECT
            trip_id, date,
            distance_km(lag(latitude) OVER day, lag(longitude) OVER day, latitude, longitude) AS leg_km,
            speed_kmh(leg_km, lag(time_utc) OVER day, time_utc) AS leg_kmh
        FROM day_pings SEMI JOIN (FROM day_pings WHERE is_jump) USING (trip_id, date)
        WHERE NOT is_spike
        WINDOW day AS (PARTITION BY trip_id, date ORDER BY time_utc, latitude, longitude)
    )
    CROSS JOIN settings
    WHERE leg_km >= spike_distance_km AND leg_kmh >= jump_speed_kmh
)

SELECT
    trip_id, date,
    count(latitude) AS pings,
    count(*) FILTER (is_jump) AS jumps,
    count(has_leap) > 0 OR count_if(is_spike) > greatest(count(latitude), 1) AS is_scattered,
    mean_degrees(day_pings.latitude) AS latitude,
    mean_longitude(day_pings.longitude) AS longitude
FROM day_pings
LEFT JOIN leaping_days USING (trip_id, date)
GROUP BY trip_id, date;

CREATE TEMP VIEW positions_to_place AS
SELECT latitude, longitude FROM day_positions WHERE latitude IS NOT NULL
UNION
SELECT latitude, longitude FROM accepted_trips WHERE latitude IS NOT NULL;
