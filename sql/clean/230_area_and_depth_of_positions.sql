-- The area and depth of each position, as looked up outside the database, and which are unusable.
-- Needs: places

CREATE TEMP TABLE places AS
SELECT
    latitude, longitude, area_name(area) AS area, depth_m,
    CASE WHEN depth_m < 0 OR is_inland THEN 'on_land' WHEN depth_m > max_depth_m THEN 'too_deep' END AS unfishable
FROM placed
CROSS JOIN settings;

-- A position is taken for a slip of the hand if undoing the slip puts it where it is expected.
-- It is then left out, not mended. A trip's given position has no date.
CREATE TEMP TABLE slipped_positions AS
WITH positions AS (
    SELECT trip_id, date, latitude, longitude FROM day_positions WHERE latitude IS NOT NULL
    UNION ALL
    SELECT trip_id, NULL, latitude, longitude FROM accepted_trips WHERE latitude IS NOT NULL
),

-- Each square degree with a position at sea in an area, and the squares around it.
surroundings AS (
    SELECT DISTINCT trip_id, floor(latitude) + north AS row, floor(longitude) + east AS col
    FROM positions JOIN places USING (latitude, longitude)
    CROSS JOIN range(-1, 2) AS rows (north)
    CROSS JOIN range(-1, 2) AS cols (east)
    WHERE area IS NOT NULL AND unfishable IS DISTINCT FROM 'on_land'
),

candidates AS (
    SELECT
        trip_id, date, slip, positions.latitude, meant_latitude,
        floor(meant_latitude) AS row, floor(meant_longitude) AS col,
        place.area IS NULL OR coalesce(unfishable = 'on_land', false) AS is_astray,
        area_name(meant_area) = coalesce(trip.area, trip.declared_area)
            AND area_name(meant_area) IS DISTINCT FROM place.area AS fits_declared_area
    FROM positions
    JOIN slips USING (latitude, longitude)
    JOIN places AS place USING (latitude, longitude)
    JOIN accepted_trips AS trip USING (trip_id)
)

SELECT trip_id, date, min(slip) AS slip
FROM candidates
WHERE (fits_declared_area AND (is_astray OR date IS NULL))
    OR (is_astray AND (row, col) IN (SELECT (row, col) FROM surroundings))
    -- Nearer the equator, a boat may well cross it within a trip.
    OR (latitude - meant_latitude >= 4 AND (trip_id, row, col) IN (SELECT (trip_id, row, col) FROM surroundings))
GROUP BY trip_id, date;

INSERT INTO areas BY NAME FROM area_rows ORDER BY area;
