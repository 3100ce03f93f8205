-- The specimens under their accepted names.

CREATE TEMP TABLE named_specimens AS
WITH named AS (
    SELECT
        fish.* REPLACE (
            conversion.species AS species,
            area_name(area) AS area,
            coalesce(fish.year, year(date)) AS year,
            sample_date(date, fish.year, month) AS date,
            coalesce(count, 1) AS count,
            coalesce(fish.length_type, 'TL') AS length_type
        ),
        slip_message, longest_cm, recency, species_key(stock) AS stock_key
    FROM raw.specimens AS fish
    JOIN load_order USING (load_id)
    LEFT JOIN length_conversions AS conversion
        ON written_name = coalesce(fish.species, fish.stock) AND conversion.length_type = 'TL'
)

SELECT
    *,
    hash(species, stock_key, area, year, date) AS sample,
    hash(age, length_cm, weight_g, gonad_weight_g, sex, mature) AS class,
    hash(class, count) AS measurements
FROM named;

-- Merely planning the comparison of the next steps takes a tenth of a small project's time.
SET VARIABLE has_specimen_files_to_compare = (SELECT count(DISTINCT load_id) > 1 FROM raw.specimens);

-- What comparing the files of specimens finds. With only one file they stay empty.
CREATE TEMP TABLE same_specimens (
    load_id BIGINT, line BIGINT, newer_load_id BIGINT, newer_line BIGINT, is_by_id BOOLEAN
);
CREATE TEMP TABLE specimen_pairs (
    load_id BIGINT, newer_load_id BIGINT, newer_file VARCHAR, recency BIGINT,
    is_same_file BOOLEAN, are_distinct BOOLEAN, relation VARCHAR, is_in_doubt BOOLEAN
);
CREATE TEMP TABLE repeated_specimens (load_id BIGINT, line BIGINT, changed_by VARCHAR);
