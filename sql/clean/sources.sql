-- The tidy and I-Fish tables of each subject, under the tidy names.

CREATE TEMP VIEW source_vessels AS
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    vessel_id, lower(single_spaced(gear)) AS gear, gross_tonnage, time_zone
FROM raw.vessels
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    oid AS vessel_id,
    coalesce(ifish_gears.gear, lower(fishing_gear1)) AS gear,
    gt_estimate AS gross_tonnage,
    program_type AS fishery
FROM raw.ifish_boat
LEFT JOIN ifish_gears ON ifish_gear = lower(fishing_gear1);

CREATE TEMP VIEW source_deployments AS
SELECT * FROM raw.deployments
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    boat_id AS vessel_id,
    tracker_id,
    tracker_start_date AS start_date,
    CASE WHEN tracker_status <> 1 THEN tracker_end_date END AS end_date
FROM raw.ifish_boat_tracker;

CREATE TEMP VIEW source_trips AS
SELECT
    * EXCLUDE (date) REPLACE (lower(single_spaced(gear)) AS gear),
    date AS landing_date,
    false AS is_ifish
FROM raw.trips
UNION ALL BY NAME
SELECT
    load_id, line, fault_rule, fault_message, row_text,
    oid AS trip_id,
    boat_id AS vessel_id,
    landing_date,
    coalesce(ifish_gears.gear, lower(fishing_gear)) AS gear,
    -- The programme groups the Timor Sea joint zone with area 573.
    replace(upper(coalesce(wpp1, wpp2, wpp3)), 'JPDA', '573') AS declared_area,
    lower(data_status) = 'complete' AS complete,
    fishery_type AS fishery,
    doc_status,
    synthetic,
    true AS is_ifish
FROM raw.ifish_deepslope
LEFT JOIN ifish_gears ON ifish_gear = lower(fishing_gear);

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
    sizing.load_id, sizing.line, sizing.fault_rule, sizing.fault_column, sizing.fault_message, sizing.row_text,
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
LEFT JOIN (FROM ifish_species_rows WHERE outcome = 'accepted') AS listed ON listed.oid = fish_id;
