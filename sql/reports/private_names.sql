-- What could name a vessel or a person. Any further column of the trips may: captain, owner, licence.
SELECT term, value FROM (
    SELECT 'vessel_id' AS term, vessel_id AS value FROM trips
    UNION SELECT DISTINCT 'vessel_id', vessel_id FROM pings
    UNION SELECT 'trip_id', trip_id FROM trips
    UNION SELECT name, value FROM trip_covariates
)
WHERE value <> '';
