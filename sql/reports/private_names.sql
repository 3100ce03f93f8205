-- How a vessel, a trip or a person may stand in a text. Any further column of the trips may name one.
-- A short name or number alone cannot be told from a word or a count, so it needs its column or quotes.
SELECT DISTINCT unnest([
    concat_ws(' ', term, value),
    '''' || value || '''',
    if(length(value) >= if(try_cast(value AS DOUBLE) IS NULL, 4, 7), value, concat_ws(' ', term, value))
]) AS name
FROM (
    SELECT 'vessel_id' AS term, vessel_id AS value FROM trips
    UNION SELECT DISTINCT 'vessel_id', vessel_id FROM pings
    UNION SELECT 'trip_id', trip_id FROM trips
    UNION SELECT name, value FROM trip_covariates
)
WHERE value <> '';
