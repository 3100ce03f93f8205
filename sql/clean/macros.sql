CREATE TEMP MACRO single_spaced(text) AS
trim(regexp_replace(nfc_normalize(text), '[\pZ\pC]+', ' ', 'g'));

-- Names that differ only in case, spaces or underscores are one species.
CREATE TEMP MACRO species_key(name) AS lower(single_spaced(replace(name, '_', ' ')));

CREATE TEMP MACRO species_spelling(name) AS CASE
    WHEN regexp_full_match(single_spaced(name), '\pL+ [\pL.]+')
        THEN upper(name[1]) || lower(single_spaced(name)[2:])
    ELSE single_spaced(name)
END;

CREATE TEMP MACRO area_name(area) AS regexp_replace(
    single_spaced(area), '^(?:(?:wpp|fma)[-_ ]*(?:n?ri)?[-_ ]*)?(\d{3})(?:\.0)?$', '\1', 'i'
);

CREATE TEMP MACRO day_start_utc(day, time_zone) AS
timezone('UTC', timezone(time_zone, CAST(day AS TIMESTAMP)));

CREATE TEMP MACRO distance_km(lat1, lon1, lat2, lon2) AS 2 * 6371 * asin(sqrt(
    sin(radians(lat2 - lat1) / 2) ^ 2
    + cos(radians(lat1)) * cos(radians(lat2)) * sin(radians(lon2 - lon1) / 2) ^ 2
) * (1 - 1e-15));

-- Rounded so that the order of summing, which varies between runs, cannot show.
CREATE TEMP MACRO steady_sum(value) AS CAST(sum(CAST(value AS DECIMAL(38, 12))) AS DOUBLE);
CREATE TEMP MACRO steady_mean(value) AS steady_sum(value) / nullif(count(value), 0);

-- A plain mean of positions on both sides of the antimeridian would lie half a world away.
CREATE TEMP MACRO mean_longitude(longitude) AS CASE
    WHEN max(longitude) - min(longitude) <= 180 THEN steady_mean(longitude)
    ELSE (steady_mean((longitude + 360) % 360) + 180) % 360 - 180
END;

-- For tables of one row per key. The source has row_key, content and the raw bookkeeping columns.
-- The newest file with a sound row for a key wins, and within that file the first such row.
CREATE TEMP MACRO judge_keyed_rows(source) AS TABLE
WITH ordered AS (
    SELECT * FROM query_table(source) JOIN load_order USING (load_id)
),

winners AS (
    SELECT row_key, recency, line, content
    FROM ordered
    WHERE fault_rule IS NULL
    QUALIFY row_number() OVER (PARTITION BY row_key ORDER BY recency DESC, line) = 1
)

SELECT
    ordered.*,
    CASE
        WHEN ordered.recency < winners.recency THEN 'repeated'
        WHEN fault_rule IS NOT NULL THEN 'rejected'
        WHEN ordered.line = winners.line THEN 'accepted'
        WHEN ordered.content IS NOT DISTINCT FROM winners.content THEN 'repeated'
        ELSE 'rejected'
    END AS outcome,
    coalesce(fault_rule, 'conflicting_duplicate') AS rule,
    coalesce(fault_message, 'line ' || winners.line || ' has the same key with other values') AS message
FROM ordered
LEFT JOIN winners USING (row_key);

-- For tables of many rows per trip: the deliveries of a trip that a newer file replaces.
-- Files with no species in common are parts of one delivery, and replace nothing of each other.
CREATE TEMP MACRO replaced_deliveries(source) AS TABLE
WITH held AS MATERIALIZED (
    SELECT DISTINCT load_id, recency, trip_id, species
    FROM query_table(source) JOIN load_order USING (load_id)
),

file_species AS (SELECT DISTINCT load_id, recency, species FROM held),

file_trips AS (SELECT DISTINCT load_id, trip_id FROM held),

rivals AS (
    SELECT DISTINCT older.load_id, newer.load_id AS newer_load_id
    FROM file_species AS older
    JOIN file_species AS newer ON newer.species = older.species AND newer.recency > older.recency
    UNION
    SELECT older.load_id, newer.load_id
    FROM raw.loads AS older
    JOIN raw.loads AS newer ON newer.file = older.file AND newer.load_id > older.load_id
)

SELECT DISTINCT older.load_id, older.trip_id
FROM file_trips AS older
JOIN file_trips AS newer USING (trip_id)
JOIN rivals ON rivals.load_id = older.load_id AND rivals.newer_load_id = newer.load_id;
