-- The area and depth of each position, as looked up outside the database.
CREATE TEMP TABLE places AS
SELECT
    latitude, longitude, area_name(area) AS area, depth_m,
    CASE WHEN depth_m < 0 THEN 'on_land' WHEN depth_m > max_depth_m THEN 'too_deep' END AS unfishable
FROM placed
CROSS JOIN settings;
