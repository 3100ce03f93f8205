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
