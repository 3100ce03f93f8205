-- Files of several tables, the tables of other programs, and further columns.
ALTER TABLE raw.loads ADD COLUMN member VARCHAR;
ALTER TABLE raw.loads ADD COLUMN sheet VARCHAR;
ALTER TABLE raw.loads ADD COLUMN part_number BIGINT;
ALTER TABLE raw.lengths ADD COLUMN gear VARCHAR;
ALTER TABLE raw.lengths ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.catches ADD COLUMN gear VARCHAR;
ALTER TABLE raw.length_frequencies ADD COLUMN length_is VARCHAR;
ALTER TABLE raw.length_frequencies ADD COLUMN gear VARCHAR;
ALTER TABLE raw.ifish_boat ADD COLUMN pseudonyms VARCHAR;
ALTER TABLE raw.ifish_boat ADD COLUMN tracker_id VARCHAR;
ALTER TABLE raw.ifish_boat ADD COLUMN tracker_status BIGINT;
ALTER TABLE raw.ifish_boat ADD COLUMN tracker_start_date DATE;
ALTER TABLE raw.ifish_boat ADD COLUMN tracker_end_date DATE;
ALTER TABLE raw.ifish_boat ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.ifish_boat_tracker ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.ifish_findmespot ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.ifish_fish ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.ifish_sizing ADD COLUMN blanked_message VARCHAR;

-- A copy now has a place among the deliveries too.
UPDATE raw.loads SET part_number = 0, recency_ns = coalesce(recency_ns, if(outcome = 'copy', modified_ns, NULL));

CREATE TABLE raw.ifish_parameters(load_id BIGINT NOT NULL, line BIGINT NOT NULL, species VARCHAR,
    "family" VARCHAR, lmax DOUBLE, linf DOUBLE, lmat DOUBLE, var_a DOUBLE, var_b DOUBLE,
    length_basis VARCHAR, conversion_factor_tl2fl DOUBLE, blanked_message VARCHAR, fault_rule
    VARCHAR, fault_column VARCHAR, fault_message VARCHAR, row_text VARCHAR);
CREATE TABLE raw.ifish_workbook_fish(load_id BIGINT NOT NULL, line BIGINT NOT NULL, picture_date
    TIMESTAMP, picture_date_offset_minutes BIGINT, picture_name VARCHAR, species VARCHAR,
    total_length DOUBLE, blanked_message VARCHAR, fault_rule VARCHAR, fault_column VARCHAR,
    fault_message VARCHAR, row_text VARCHAR);
CREATE TABLE raw.ifish_workbook_trip(load_id BIGINT NOT NULL, line BIGINT NOT NULL, fishing_gear
    VARCHAR, landing_date DATE, wpp1 VARCHAR, wpp2 VARCHAR, wpp3 VARCHAR, vessel_id VARCHAR,
    fault_rule VARCHAR, fault_column VARCHAR, fault_message VARCHAR, row_text VARCHAR);
CREATE TABLE raw.lbb_settings(load_id BIGINT NOT NULL, line BIGINT NOT NULL, file VARCHAR, stock
    VARCHAR, species VARCHAR, startyear BIGINT, endyear BIGINT, years_user VARCHAR, gears_user
    VARCHAR, lcut_user DOUBLE, linf_user DOUBLE, mk_user DOUBLE, lm50 DOUBLE, mm_user BOOLEAN,
    gaussel BOOLEAN, lc_user DOUBLE, lstart_user DOUBLE, mergelf BOOLEAN, pile BIGINT, fault_rule
    VARCHAR, fault_column VARCHAR, fault_message VARCHAR, row_text VARCHAR);
