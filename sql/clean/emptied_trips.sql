-- Trips that a newer I-Fish export lists without any fish. Their fish in older exports are gone.
CREATE TEMP TABLE emptied_trips AS
WITH sized AS MATERIALIZED (SELECT DISTINCT load_id, landing_id AS trip_id FROM raw.ifish_sizing),

-- The latest trips table of each export. A copy of an earlier one speaks for the export too.
trip_tables AS (
    SELECT file.export, file.recency_ns AS version, original.load_id
    FROM delivered AS file
    JOIN delivered AS original
        ON original.load_id = file.load_id
        OR (file.outcome = 'copy' AND original.outcome = 'loaded' AND original.hash = file.hash)
    WHERE file.input_table = 'ifish_deepslope'
    QUALIFY row_number() OVER (PARTITION BY file.export ORDER BY file.recency_ns DESC, file.file DESC) = 1
),

listed AS (
    SELECT DISTINCT fish.load_id, trip_tables.version AS trips_version, oid AS trip_id
    FROM load_order AS fish
    JOIN trip_tables USING (export)
    JOIN raw.ifish_deepslope AS trip ON trip.load_id = trip_tables.load_id
    WHERE fish.load_id IN (SELECT load_id FROM sized)
    QUALIFY fish.recency = max(fish.recency) OVER (PARTITION BY export)
),

-- A file of only the latest weeks' fish says nothing of the trips before.
whole_exports AS (
    SELECT load_id, trips_version
    FROM listed LEFT JOIN (SELECT *, true AS has_fish FROM sized) USING (load_id, trip_id)
    GROUP BY ALL
    HAVING 2 * count(has_fish) >= count(*)
),

exported_again AS (
    SELECT older.load_id, newer.load_id AS newer_load_id, newer.file
    FROM whole_exports
    JOIN load_order AS newer USING (load_id)
    JOIN load_order AS older ON older.recency < newer.recency AND older.bundle <> newer.bundle
    JOIN sized AS before ON before.load_id = older.load_id
    LEFT JOIN sized AS after ON after.load_id = newer.load_id AND after.trip_id = before.trip_id
    -- Within one folder, the trips table goes with the fish that are nearest to it in time.
    WHERE older.export <> newer.export
        OR abs(trips_version - newer.version) <= abs(trips_version - older.version)
    GROUP BY ALL
    HAVING 2 * count(after.trip_id) >= count(*)
)

SELECT exported_again.load_id, fishless.trip_id, min(file) AS changed_by
FROM exported_again
JOIN (FROM listed ANTI JOIN sized USING (load_id, trip_id)) AS fishless ON fishless.load_id = newer_load_id
GROUP BY ALL;
