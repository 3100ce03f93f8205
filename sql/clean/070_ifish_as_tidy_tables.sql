-- The tidy and I-Fish tables of each subject, under the tidy names.

CREATE TEMP VIEW source_vessels AS
SELECT own.* REPLACE (names.gear AS gear)
FROM raw.vessels AS own
LEFT JOIN gear_names AS names ON written = own.gear
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, blanked_message, row_text,
    oid AS vessel_id,
    ifish_gear AS gear,
    gt_estimate AS gross_tonnage,
    program_type AS fishery,
    pseudonyms AS pseudonym,
    tracker_id, tracker_status, tracker_start_date, tracker_end_date
FROM raw.ifish_boat
LEFT JOIN gear_names ON written = fishing_gear1;

-- Status 1 is still aboard, whatever the end date says.
CREATE TEMP MACRO stay_end(tracker_status, end_date) AS if(tracker_status <> 1, end_date, NULL);

CREATE TEMP VIEW source_deployments AS
SELECT * FROM raw.deployments
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    boat_id AS vessel_id,
    tracker_id,
    tracker_start_date AS start_date,
    stay_end(tracker_status, tracker_end_date) AS end_date
FROM raw.ifish_boat_tracker;

CREATE TEMP VIEW source_trips AS
WITH ifish_trips AS (
    SELECT * RENAME (oid AS trip_id, boat_id AS vessel_id) FROM raw.ifish_deepslope
    UNION ALL BY NAME
    -- A workbook has no status: delivering it is its approval.
    SELECT trip.*, trip_id, 'Posted' AS doc_status
    FROM raw.ifish_workbook_trip AS trip JOIN workbooks ON load_id = trip_load_id
)

SELECT
    own.* EXCLUDE (date) REPLACE (names.gear AS gear),
    is_mixed AS has_two_gears,
    date AS landing_date,
    false AS is_ifish
FROM raw.trips AS own
LEFT JOIN gear_names AS names ON written = own.gear
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    trip_id, vessel_id, landing_date,
    ifish_gear AS gear,
    is_mixed AS has_two_gears,
    -- The programme groups the Timor Sea joint zone with area 573.
    replace(upper(coalesce(wpp1, wpp2, wpp3)), 'JPDA', '573') AS declared_area,
    lower(data_status) = 'complete' AS complete,
    fishery_type AS fishery,
    doc_status,
    synthetic,
    true AS is_ifish
FROM ifish_trips
LEFT JOIN gear_names ON written = fishing_gear;

CREATE TEMP VIEW source_pings AS
SELECT load_id, line, vessel_id, tracker_id, time AS time_utc, latitude, longitude
FROM raw.pings
WHERE fault_rule IS NULL
UNION ALL BY NAME
SELECT
    load_id, line, tracker_id,
    coalesce(make_timestamp(unix_time * 1000000), date_time) AS time_utc,
    latitude, longitude
FROM raw.ifish_findmespot
WHERE fault_rule IS NULL;

CREATE TEMP VIEW source_ifish_species AS
SELECT
    *,
    oid AS row_key,
    (fish_genus, fish_species, lmax, linf, lmat, var_a, var_b, conversion_factor_tl2fl) AS content,
    CASE WHEN is_family_id IS DISTINCT FROM 1 THEN fish_genus || ' ' || fish_species END AS species
FROM raw.ifish_fish;

CREATE TEMP TABLE ifish_species_rows AS FROM judge_keyed_rows('source_ifish_species');

CREATE TEMP VIEW source_lengths AS
SELECT * EXCLUDE (species), species AS written_name FROM raw.lengths
UNION ALL BY NAME
SELECT
    sizing.load_id, sizing.line, sizing.fault_rule, sizing.fault_column, sizing.fault_message,
    sizing.blanked_message, sizing.row_text,
    sizing.oid AS record_id,
    landing_id AS trip_id,
    listed.species AS written_name,
    CASE WHEN listed.oid IS NULL THEN fish_id END AS unlisted_fish_id,
    cm AS length_cm,
    length_type,
    data_quality <> 1 AS is_poor_quality,
    codrs_picture_date AS photo_time,
    codrs_picture_date_offset_minutes AS photo_time_offset_minutes
FROM raw.ifish_sizing AS sizing
LEFT JOIN (FROM ifish_species_rows WHERE outcome = 'accepted') AS listed ON listed.oid = fish_id
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_column, fault_message, blanked_message, row_text, trip_id,
    species AS written_name,
    total_length AS length_cm,
    picture_date AS photo_time,
    picture_date_offset_minutes AS photo_time_offset_minutes
FROM raw.ifish_workbook_fish JOIN workbooks ON load_id = fish_load_id;

CREATE TEMP VIEW source_lbb_settings AS
WITH in_cm AS (
    SELECT
        * EXCLUDE (file, mm_user, lcut_user, linf_user, lm50, lc_user, lstart_user),
        COLUMNS('^(lcut_user|linf_user|lm50|lc_user|lstart_user)$') / if(mm_user, 10, 1)
    FROM raw.lbb_settings
)

SELECT
    *,
    species_key(stock) AS row_key,
    (
        species, startyear, endyear, years_user, gears_user, lcut_user, linf_user, mk_user, lm50,
        gaussel, lc_user, lstart_user, mergelf, pile
    ) AS content
FROM in_cm;

CREATE TEMP TABLE lbb_setting_rows AS FROM judge_keyed_rows('source_lbb_settings', is_register := true);
