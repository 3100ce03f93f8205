-- Trips that a newer I-Fish export lists without any fish. If few, their older fish are gone.

CREATE TEMP TABLE dropped_trips AS
WITH sized AS MATERIALIZED (SELECT DISTINCT load_id, landing_id AS trip_id FROM raw.ifish_sizing),

latest_tables AS (
    FROM trip_tables
    WHERE input_table = 'ifish_deepslope'
    QUALIFY row_number() OVER (PARTITION BY export ORDER BY version DESC, file DESC) = 1
),

listed AS (
    SELECT DISTINCT fish.load_id, latest_tables.version AS trips_version, oid AS trip_id
    FROM load_order AS fish
    JOIN latest_tables USING (export)
    JOIN raw.ifish_deepslope AS trip ON trip.load_id = latest_tables.load_id
    WHERE fish.load_id IN (SELECT load_id FROM sized)
    QUALIFY fish.recency = max(fish.recency) OVER (PARTITION BY export)
),

dropped AS (
    SELECT before.load_id, trip_id, fishless.load_id AS newer_load_id, newer.file
    FROM (FROM listed ANTI JOIN sized USING (load_id, trip_id)) AS fishless
    JOIN sized AS before USING (trip_id)
    JOIN load_order AS newer ON newer.load_id = fishless.load_id
    JOIN load_order AS older ON older.load_id = before.load_id
    WHERE older.recency < newer.recency AND older.bundle <> newer.bundle
        -- Within one folder, the trips table goes with the fish that are nearest to it in time.
        AND (older.export <> newer.export OR abs(trips_version - newer.version) <= abs(trips_version - older.version))
),

repeated AS (
    SELECT newer.load_id AS newer_load_id, count(DISTINCT trip_id) AS repeated_trips
    FROM (FROM sized SEMI JOIN dropped ON sized.load_id = newer_load_id) AS newer
    JOIN (FROM sized SEMI JOIN dropped USING (load_id)) AS older USING (trip_id)
    WHERE older.load_id <> newer.load_id
    GROUP BY ALL
)

SELECT DISTINCT ON (load_id, trip_id)
    load_id, trip_id,
    file AS dropped_by,
    -- If it lacks more, the file is rather cut short, or of the latest weeks only.
    count(DISTINCT trip_id) OVER (PARTITION BY newer_load_id)
        <= greatest(least(2, repeated_trips), 0.05 * repeated_trips) AS is_emptied
FROM dropped JOIN repeated USING (newer_load_id)
ORDER BY load_id, trip_id, is_emptied DESC, file;
