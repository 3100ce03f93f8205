-- An empty catch means caught, amount unknown.
SELECT
    trip_id, species, source,
    coalesce(gear, $unknown) AS gear,
    if(unknown_catches.reason IS NULL, catch, NULL) AS catch,
    cpue_exclusion IS NULL AS is_usable
FROM catches
FULL JOIN unknown_catches USING (trip_id, species)
JOIN trips USING (trip_id)
WHERE catch IS DISTINCT FROM 0 OR unknown_catches.reason IS NOT NULL
ORDER BY species, trip_id;
