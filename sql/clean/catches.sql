-- A given catch wins over the weight of the measured fish. A doubtful one never becomes zero.

CREATE TEMP TABLE measured_catches AS
SELECT trip_id, species, sum(count) AS fish, steady_sum(weight_kg * count) AS catch
FROM weighed_fish
GROUP BY trip_id, species;

CREATE TEMP VIEW given_catches AS
SELECT trip_id, species, catch FROM catch_rows WHERE outcome = 'accepted';

INSERT INTO main.unknown_catches BY NAME
WITH doubts AS (
    SELECT trip_id, species, format('its catch row was rejected ({})', min(rule)) AS reason
    FROM catch_rows
    WHERE outcome = 'rejected'
    GROUP BY trip_id, species
    UNION ALL
    -- The method sums the accepted fish, but not when they are the lesser part.
    SELECT trip_id, species, format('most of its fish were rejected ({})', rule)
    FROM (
        SELECT trip_id, species, sum(count) AS rejected_fish, min(rule) AS rule
        FROM length_rows
        WHERE outcome = 'rejected'
        GROUP BY trip_id, species
    )
    LEFT JOIN measured_catches USING (trip_id, species)
    ANTI JOIN given_catches USING (trip_id, species)
    WHERE rejected_fish > coalesce(fish, 0)
)

SELECT trip_id, species, min(reason) AS reason
FROM doubts
SEMI JOIN accepted_trips USING (trip_id)
WHERE species IS NOT NULL
GROUP BY trip_id, species
ORDER BY trip_id, species;

INSERT INTO main.catches BY NAME
WITH unreplaced_measures AS (
    -- Fish measured beside a catch table may be a subsample, so they cannot stand in for it.
    FROM measured_catches
    ANTI JOIN (
        FROM catch_rows ANTI JOIN given_catches USING (trip_id, species) WHERE outcome = 'rejected'
    ) USING (trip_id, species)
)

SELECT
    trip_id, species,
    coalesce(given.catch, measured.catch) AS catch,
    coalesce(fish, 0) AS fish,
    if(given.catch IS NULL, 'lengths', 'given') AS source
FROM given_catches AS given
FULL JOIN unreplaced_measures AS measured USING (trip_id, species)
ORDER BY trip_id, species;
