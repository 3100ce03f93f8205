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

-- Numbers sort much faster than ids.
CREATE TEMP TYPE vessel_key AS ENUM (
    SELECT vessel_id FROM senders WHERE vessel_id IS NOT NULL
    UNION SELECT vessel_id FROM tracker_spells WHERE vessel_id IS NOT NULL
    ORDER BY vessel_id
);

-- Sorted once. A window without an order of its own then streams through the rows as they stand.
CREATE TEMP TABLE sorted_pings AS
SELECT
    coalesce(sender.vessel, spell.vessel) AS vessel_id, time_utc, recency, latitude, longitude,
    spell.tracker_id IS NOT NULL AS is_deployed
FROM source_pings AS ping
JOIN (
    SELECT senders.*, CAST(vessel_id AS vessel_key) AS vessel, CAST(recency AS INTEGER) AS recency
    FROM senders JOIN load_order USING (load_id)
) AS sender
    ON sender.load_id = ping.load_id
    AND written_vessel_id IS NOT DISTINCT FROM ping.vessel_id
    AND written_tracker_id IS NOT DISTINCT FROM ping.tracker_id
LEFT JOIN (SELECT *, CAST(vessel_id AS vessel_key) AS vessel FROM tracker_spells) AS spell
    ON spell.tracker_id = tracker AND time_utc >= from_utc AND time_utc < until_utc
ORDER BY 1, time_utc, recency DESC, latitude, longitude;

-- A newer file's position for the same instant is a correction.
CREATE TEMP VIEW distinct_pings AS
WITH compared AS (
    SELECT
        *,
        coalesce(vessel_id = lag(vessel_id) OVER () AND time_utc = lag(time_utc) OVER (), false) AS is_same_instant,
        latitude = lag(latitude) OVER () AND longitude = lag(longitude) OVER () AS is_same_place
    FROM sorted_pings
    WHERE vessel_id IS NOT NULL
)

SELECT vessel_id, time_utc, latitude, longitude, recency
FROM compared
WHERE NOT (is_same_instant AND is_same_place)
QUALIFY recency = last_value(if(is_same_instant, NULL, recency) IGNORE NULLS) OVER (ROWS UNBOUNDED PRECEDING);

CREATE TEMP TABLE ping_counts AS
WITH read AS (
    SELECT
        recency,
        CASE
            WHEN has_vessel THEN NULL
            WHEN is_deployed THEN 'tracker_on_two_vessels'
            ELSE 'tracker_not_deployed'
        END AS rule,
        sum(row_count) AS row_count
    FROM (
        SELECT recency, vessel_id IS NOT NULL AS has_vessel, is_deployed, count(*) AS row_count
        FROM sorted_pings
        GROUP BY ALL
    )
    GROUP BY ALL
),

accepted AS MATERIALIZED (SELECT recency, count(*) AS row_count FROM distinct_pings GROUP BY ALL),

counts AS (
    SELECT recency, 'filtered' AS outcome, rule, row_count FROM read WHERE rule IS NOT NULL
    UNION ALL
    SELECT recency, 'accepted', NULL, row_count FROM accepted
    UNION ALL
    SELECT recency, 'repeated', NULL, read.row_count - coalesce(accepted.row_count, 0)
    FROM read LEFT JOIN accepted USING (recency)
    WHERE rule IS NULL
)

SELECT load_id, outcome, rule, CAST(row_count AS BIGINT) AS row_count FROM counts JOIN load_order USING (recency);

-- A minute at least, since fixes seconds apart differ by the receiver's error alone.
CREATE TEMP MACRO speed_kmh(leg_km, from_utc, to_utc) AS
leg_km / (greatest(epoch(to_utc) - epoch(from_utc), 60) / 3600);

-- As variables, since a join with the settings might change the order of the rows.
SET VARIABLE jump_speed_kmh = (SELECT jump_speed_kmh FROM settings);
SET VARIABLE spike_distance_km = (SELECT spike_distance_km FROM settings);

CREATE TEMP MACRO is_too_fast(leg_km, from_utc, to_utc) AS
speed_kmh(leg_km, from_utc, to_utc) >= getvariable('jump_speed_kmh');

-- Streaming takes one thread, so the rows are compressed in a second step, which takes all.
CREATE TEMP TABLE flagged_pings AS
WITH with_last AS (
    SELECT
        vessel_id, time_utc, latitude, longitude,
        vessel_id = lag(vessel_id) OVER () AS follows_on,
        lag(time_utc) OVER () AS last_utc,
        lag(latitude) OVER () AS last_latitude,
        lag(longitude) OVER () AS last_longitude
    FROM distinct_pings
),

with_leg AS (
    SELECT
        *,
        -- No degree is as long as 112 km, which clears most legs without any trigonometry.
        CASE WHEN follows_on THEN
            CASE WHEN is_too_fast(112 * (abs(latitude - last_latitude) + abs(longitude - last_longitude)), last_utc, time_utc)
                THEN is_too_fast(distance_km(last_latitude, last_longitude, latitude, longitude), last_utc, time_utc)
                ELSE false
            END
        END AS jumps_in
    FROM with_last
),

with_next AS (
    SELECT
        *,
        lead(jumps_in) OVER () AS jumps_out,
        lead(time_utc) OVER () AS next_utc,
        lead(latitude) OVER () AS next_latitude,
        lead(longitude) OVER () AS next_longitude
    FROM with_leg
)

SELECT
    vessel_id, time_utc, latitude, longitude,
    coalesce(jumps_in OR jumps_out, false) AS is_jump,
    CASE
        -- A track's first and last pings have one neighbour, which cannot tell.
        WHEN is_jump AND jumps_in IS NOT NULL AND jumps_out IS NOT NULL
            THEN distance_km(last_latitude, last_longitude, latitude, longitude) >= getvariable('spike_distance_km')
            AND distance_km(latitude, longitude, next_latitude, next_longitude) >= getvariable('spike_distance_km')
            AND NOT is_too_fast(distance_km(last_latitude, last_longitude, next_latitude, next_longitude), last_utc, next_utc)
        ELSE false
    END AS is_spike
FROM with_next;

DROP VIEW distinct_pings;
DROP TABLE sorted_pings;

INSERT INTO main.pings BY NAME FROM flagged_pings;

DROP TABLE flagged_pings;
