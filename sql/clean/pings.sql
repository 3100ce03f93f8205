-- Each ping's vessel; then its repeats and jumps.

-- Worked out per sender, so that millions of pings need only plain joins.
CREATE TEMP TABLE senders AS
WITH pseudonyms AS (
    SELECT pseudonym, min(vessel_id) AS vessel_id FROM vessel_figures GROUP BY ALL HAVING count(*) = 1
),

known_names AS (
    SELECT tracker_id AS name FROM stays
    UNION SELECT vessel_id FROM vessel_figures
    UNION SELECT vessel_id FROM trip_rows WHERE vessel_id IS NOT NULL
),

-- A GPX track's name stands in both columns. It may be a tracker's, a vessel's, or one that the
-- device made up, for which the file's name may stand in.
named AS (
    SELECT
        load_id, line, vessel_id AS written_vessel_id, tracker_id AS written_tracker_id,
        coalesce(vessel_id = tracker_id, false) AS is_track,
        regexp_extract(coalesce(member, file), '([^/]*?)(?:\.\w+)*$', 1) AS stem,
        if(
            is_track AND tracker_key(tracker_id) NOT IN (FROM known_names) AND stem IN (FROM known_names),
            stem, tracker_key(tracker_id)
        ) AS tracker
    FROM (SELECT load_id, vessel_id, tracker_id, min(line) AS line FROM source_pings GROUP BY ALL)
    JOIN raw.loads USING (load_id)
)

SELECT
    load_id, line, written_vessel_id, written_tracker_id, tracker,
    CASE
        WHEN NOT is_track THEN coalesce(pseudonyms.vessel_id, written_vessel_id)
        WHEN tracker NOT IN (SELECT tracker_id FROM stays) THEN tracker
    END AS vessel_id
FROM named
LEFT JOIN pseudonyms ON pseudonym = written_vessel_id;

CREATE TEMP VIEW assigned_pings AS
SELECT
    ping.load_id, time_utc, latitude, longitude,
    coalesce(sender.vessel_id, spell.vessel_id) AS vessel_id,
    spell.tracker_id IS NOT NULL AS is_deployed
FROM source_pings AS ping
JOIN senders AS sender
    ON sender.load_id = ping.load_id
    AND written_vessel_id IS NOT DISTINCT FROM ping.vessel_id
    AND written_tracker_id IS NOT DISTINCT FROM ping.tracker_id
LEFT JOIN tracker_spells AS spell
    ON spell.tracker_id = tracker AND time_utc >= from_utc AND time_utc < until_utc;

CREATE TEMP TABLE distinct_pings AS
SELECT vessel_id, time_utc, latitude, longitude, max(recency) AS recency
FROM assigned_pings
JOIN load_order USING (load_id)
WHERE vessel_id IS NOT NULL
GROUP BY vessel_id, time_utc, latitude, longitude
-- A newer file's position for the same instant is a correction.
QUALIFY max(recency) = max(max(recency)) OVER (PARTITION BY vessel_id, time_utc);

CREATE TEMP TABLE ping_counts AS
WITH read AS (
    SELECT
        load_id,
        CASE
            WHEN vessel_id IS NOT NULL THEN NULL
            WHEN is_deployed THEN 'tracker deployed on two vessels at once'
            ELSE 'tracker not deployed on any vessel at that time'
        END AS rule,
        count(*) AS row_count
    FROM assigned_pings
    GROUP BY ALL
),

accepted AS (
    SELECT load_id, count(*) AS row_count
    FROM distinct_pings JOIN load_order USING (recency)
    GROUP BY ALL
)

SELECT load_id, 'filtered' AS outcome, rule, row_count FROM read WHERE rule IS NOT NULL
UNION ALL
SELECT load_id, 'accepted', NULL, row_count FROM accepted
UNION ALL
SELECT load_id, 'repeated', NULL, read.row_count - coalesce(accepted.row_count, 0)
FROM read LEFT JOIN accepted USING (load_id)
WHERE rule IS NULL;

-- A minute at least, since fixes seconds apart differ by the receiver's error alone.
CREATE TEMP MACRO speed_kmh(leg_km, from_utc, to_utc) AS
leg_km / (greatest(epoch(to_utc) - epoch(from_utc), 60) / 3600);

INSERT INTO main.pings BY NAME
WITH with_neighbours AS (
    SELECT
        vessel_id, time_utc, latitude, longitude,
        lag(time_utc) OVER track AS last_utc,
        lag(latitude) OVER track AS last_latitude,
        lag(longitude) OVER track AS last_longitude,
        lead(time_utc) OVER track AS next_utc,
        lead(latitude) OVER track AS next_latitude,
        lead(longitude) OVER track AS next_longitude
    FROM distinct_pings
    WINDOW track AS (PARTITION BY vessel_id ORDER BY time_utc, latitude, longitude)
),

with_legs AS (
    SELECT
        *,
        distance_km(last_latitude, last_longitude, latitude, longitude) AS in_km,
        distance_km(latitude, longitude, next_latitude, next_longitude) AS out_km,
        speed_kmh(in_km, last_utc, time_utc) >= jump_speed_kmh AS jumps_in,
        speed_kmh(out_km, time_utc, next_utc) >= jump_speed_kmh AS jumps_out
    FROM with_neighbours
    CROSS JOIN (SELECT jump_speed_kmh, spike_distance_km FROM settings)
)

SELECT
    vessel_id, time_utc, latitude, longitude,
    coalesce(jumps_in OR jumps_out, false) AS is_jump,
    CASE
        WHEN (jumps_in OR jumps_out) AND in_km >= spike_distance_km AND out_km >= spike_distance_km
            THEN speed_kmh(
                distance_km(last_latitude, last_longitude, next_latitude, next_longitude),
                last_utc, next_utc
            ) < jump_speed_kmh
        ELSE false
    END AS is_spike
FROM with_legs;

DROP TABLE distinct_pings;
