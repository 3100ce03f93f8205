-- Specimens, two more figures of a species, and the month of a sample of lengths.
ALTER TABLE raw.species ADD COLUMN lmat95_cm DOUBLE;
ALTER TABLE raw.species ADD COLUMN max_age DOUBLE;
ALTER TABLE raw.species ADD COLUMN blanked_message VARCHAR;
ALTER TABLE raw.lengths ADD COLUMN "month" BIGINT;
ALTER TABLE raw.length_frequencies ADD COLUMN "month" BIGINT;
ALTER TABLE raw.length_frequencies ADD COLUMN blanked_message VARCHAR;

CREATE TABLE raw.specimens(load_id BIGINT NOT NULL, line BIGINT NOT NULL, species VARCHAR, stock
    VARCHAR, age DOUBLE, length_cm DOUBLE, weight_g DOUBLE, gonad_weight_g DOUBLE, sex VARCHAR,
    mature BOOLEAN, count DOUBLE, date DATE, "year" BIGINT, "month" BIGINT, area VARCHAR,
    length_type VARCHAR, specimen_id VARCHAR, blanked_message VARCHAR, fault_rule VARCHAR,
    fault_column VARCHAR, fault_message VARCHAR, row_text VARCHAR);
