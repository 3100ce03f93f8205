-- Vessels, and when each tracker was on which of them.

CREATE TEMP VIEW zoned_vessels AS
WITH zones AS (
    SELECT lower(name) AS zone_key, time_zone FROM zone_abbreviations
    UNION
    SELECT lower(name), name FROM pg_timezone_names()
)

SELECT
    vessel.* REPLACE (
        zones.time_zone AS time_zone,
        coalesce(fault_rule, if(is_unknown_zone, 'unknown_time_zone', NULL)) AS fault_rule,
        coalesce(fault_message, if(
            is_unknown_zone,
            format('time_zone ''{}'' is not WIB, WITA, WIT or an IANA name', vessel.time_zone),
            NULL
        )) AS fault_message
    ),
    vessel_id AS row_key,
    (gear, gross_tonnage, zones.time_zone, fishery) AS content
FROM source_vessels AS vessel
LEFT JOIN zones ON zone_key = lower(vessel.time_zone)
CROSS JOIN LATERAL (SELECT vessel.time_zone IS NOT NULL AND zone_key IS NULL AS is_unknown_zone);

CREATE TEMP TABLE vessel_rows AS FROM judge_keyed_rows('zoned_vessels');

-- Field by field, so that a list of time zones can sit beside the I-Fish boat table.
CREATE TEMP TABLE vessel_figures AS
SELECT
    vessel_id,
    arg_max(gear, recency) AS gear,
    arg_max(gross_tonnage, recency) AS gross_tonnage,
    arg_max(time_zone, recency) AS time_zone,
    arg_max(fishery, recency) AS fishery,
    arg_max(pseudonym, recency) AS pseudonym
FROM (
    FROM vessel_rows
    WHERE fault_rule IS NULL
    QUALIFY row_number() OVER (PARTITION BY vessel_id, file ORDER BY recency DESC, line) = 1
)
GROUP BY vessel_id;

CREATE TEMP VIEW keyed_deployments AS
SELECT *, (vessel_id, tracker_key(tracker_id), start_date) AS row_key, end_date AS content
FROM source_deployments;

CREATE TEMP TABLE deployment_rows AS FROM judge_keyed_rows('keyed_deployments', is_register := true);

-- The day of a handover is on both stays, and is no overlap.
CREATE TEMP MACRO stays_overlap(one, other) AS
greatest(one.start_date, other.start_date) < coalesce(least(one.end_date, other.end_date), DATE '9999-01-01');

-- A newer file that moves a stay's start, or gives it to another vessel, corrects it.
UPDATE deployment_rows AS older
SET outcome = 'repeated'
FROM deployment_rows AS newer
WHERE older.outcome = 'accepted' AND newer.outcome = 'accepted'
    AND newer.recency > older.recency AND newer.bundle <> older.bundle
    AND tracker_key(newer.tracker_id) = tracker_key(older.tracker_id)
    AND (newer.start_date = older.start_date OR (newer.vessel_id = older.vessel_id AND stays_overlap(newer, older)));

CREATE TEMP TABLE stays AS
WITH listed AS (
    SELECT load_id, line, vessel_id, tracker_id, start_date, end_date
    FROM deployment_rows
    WHERE outcome = 'accepted'
),

-- In 2017 a boat's row held its tracker. A table of deployments knows better.
on_boats AS (
    SELECT
        load_id, line, vessel_id, tracker_id,
        tracker_start_date AS start_date,
        stay_end(tracker_status, tracker_end_date) AS end_date
    FROM vessel_rows
    WHERE fault_rule IS NULL AND tracker_id IS NOT NULL AND tracker_start_date IS NOT NULL
        AND (tracker_status = 1 OR tracker_end_date >= tracker_start_date)
    QUALIFY row_number() OVER (PARTITION BY vessel_id, tracker_id, start_date ORDER BY recency DESC, line) = 1
)

SELECT * REPLACE (tracker_key(tracker_id) AS tracker_id)
FROM (FROM listed UNION ALL FROM on_boats ANTI JOIN listed USING (vessel_id, tracker_id));

-- Each tracker's time, cut into spells that do not overlap, so that a ping meets at most one.
CREATE TEMP TABLE tracker_spells AS
WITH windows AS (
    SELECT
        tracker_id,
        vessel_id,
        day_start_utc(start_date, coalesce(vessel.time_zone, settings.time_zone)) AS from_utc,
        coalesce(
            day_start_utc(end_date + 1, coalesce(vessel.time_zone, settings.time_zone)),
            TIMESTAMP '9999-01-01'
        ) AS until_utc
    FROM stays
    CROSS JOIN settings
    LEFT JOIN vessel_figures AS vessel USING (vessel_id)
),

spells AS (
    SELECT *, lead(from_utc) OVER (PARTITION BY tracker_id ORDER BY from_utc) AS until_utc
    FROM (SELECT tracker_id, from_utc FROM windows UNION SELECT tracker_id, until_utc FROM windows)
)

SELECT
    spells.tracker_id, spells.from_utc, spells.until_utc,
    CASE WHEN count(DISTINCT vessel_id) = 1 THEN min(vessel_id) END AS vessel_id
FROM spells
JOIN windows
    ON windows.tracker_id = spells.tracker_id
    AND spells.from_utc >= windows.from_utc
    AND spells.until_utc <= windows.until_utc
GROUP BY spells.tracker_id, spells.from_utc, spells.until_utc;
