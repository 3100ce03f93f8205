-- A trip workbook names neither its trip nor its boat, so its fish must tell which trip it is.

CREATE TEMP TABLE workbooks AS
SELECT
    trip.load_id AS trip_load_id, fish.load_id AS fish_load_id,
    fish.recency, fish.file, landing_date,
    regexp_extract(fish.file, '([^/]*?)\.(?:xls[xm]?|xml|csv)\b', 1, 'i') AS stem,
    concat_ws(' ', regexp_replace(fish.file, '\.(xls[xm]?|xml|csv)\b', '', 'gi'), landing_date) AS trip_id
FROM raw.ifish_workbook_trip
JOIN load_order AS trip USING (load_id)
JOIN load_order AS fish USING (path, version, part_number)
WHERE fish.load_id <> trip.load_id;

-- The loads of each workbook whose trip a newer one holds, or the database itself.
CREATE TEMP TABLE superseded_loads AS
WITH photos AS (
    SELECT
        fish_load_id AS load_id, NULL AS landing_id, recency, landing_date, stem,
        CAST(picture_date AS DATE) AS day, picture_name, total_length AS cm
    FROM raw.ifish_workbook_fish JOIN workbooks ON load_id = fish_load_id
    UNION ALL
    SELECT load_id, landing_id, NULL, landing_date, NULL, CAST(codrs_picture_date AS DATE), NULL, cm
    FROM raw.ifish_sizing
    JOIN (
        SELECT DISTINCT oid AS landing_id, landing_date
        FROM raw.ifish_deepslope SEMI JOIN workbooks USING (landing_date)
    ) USING (landing_id)
),

-- Cameras reuse their file names, so a photo is known by name, length and either of its dates;
-- or, if it was measured again, by name, landing and the workbook's own name.
-- Lengths and dates alone agree by chance more often, so nearly all of them must.
marks AS (
    SELECT load_id, landing_id, recency, fish, mark, least_share, count(*) AS marked
    FROM (SELECT *, count(*) OVER (PARTITION BY load_id, landing_id) AS fish FROM photos)
    CROSS JOIN LATERAL (VALUES
        ({'kind': 1, 'value': day || ' ' || picture_name || ' ' || cm}, 0.6),
        ({'kind': 2, 'value': landing_date || ' ' || picture_name || ' ' || cm}, 0.6),
        ({'kind': 3, 'value': landing_date || ' ' || picture_name || ' ' || stem}, 0.6),
        ({'kind': 4, 'value': landing_date || ' ' || concat_ws(' ', day, cm)}, 0.9)
    ) AS known_by (mark, least_share)
    WHERE mark.value IS NOT NULL
    GROUP BY ALL
),

superseded AS (
    SELECT older.load_id, newer.load_id AS newer_load_id
    FROM marks AS older JOIN marks AS newer USING (mark, least_share)
    WHERE older.landing_id IS NULL AND (newer.landing_id IS NOT NULL OR newer.recency > older.recency)
    GROUP BY older.load_id, newer.load_id, newer.landing_id, mark.kind, least_share
    HAVING sum(least(older.marked, newer.marked)) >= least_share * max(greatest(older.fish, newer.fish))
    UNION ALL
    SELECT older.fish_load_id, newer.fish_load_id
    FROM workbooks AS older JOIN workbooks AS newer USING (trip_id)
    WHERE newer.recency > older.recency
)

SELECT unnest([trip_load_id, fish_load_id]) AS load_id, min(newer.file) AS superseded_by
FROM superseded
JOIN workbooks ON fish_load_id = superseded.load_id
JOIN load_order AS newer ON newer.load_id = newer_load_id
GROUP BY trip_load_id, fish_load_id;

DELETE FROM workbooks WHERE fish_load_id IN (SELECT load_id FROM superseded_loads);
