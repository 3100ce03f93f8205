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

day_pings AS (
    SELECT
        trip_id, date, is_jump,
        if(is_spike, NULL, latitude) AS latitude,
        if(is_spike, NULL, longitude) AS longitude
    FROM main.pings
    JOIN utc_dates
        ON utc_dates.vessel_id = pings.vessel_id
        AND utc_date = CAST(time_utc AS DATE)
        AND time_utc >= from_utc AND time_utc < until_utc
)

SELECT
    trip_id, date,
    count(latitude) AS pings,
    count(*) FILTER (is_jump) AS jumps,
    steady_mean(day_pings.latitude) AS latitude,
    mean_longitude(day_pings.longitude) AS longitude
FROM day_pings
GROUP BY trip_id, date;
