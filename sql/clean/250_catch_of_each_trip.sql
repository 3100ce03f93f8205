-- A given catch wins over the weight of the measured fish. A doubtful one never becomes zero.

CREATE TEMP TABLE measured_catches AS
SELECT trip_id, species, sum(count) AS fish, steady_sum(weight_kg * count) AS catch
FROM weighed_fish
GROUP BY trip_id, species;

CREATE TEMP VIEW given_catches AS
SELECT trip_id, species, catch FROM catch_rows WHERE outcome = 'accepted';

CREATE TEMP MACRO catch_doubt(code, detail := '') AS {'text': worded(code, detail), 'code': code};

INSERT INTO main.unknown_catches BY NAME
WITH unused_fish AS (
    SELECT
        trip_id, species, load_id,
        CASE
            WHEN outcome = 'rejected' THEN catch_doubt('most_fish_rejected', rule)
            WHEN outcome = 'filtered' THEN catch_doubt('most_fish_poor_quality')
            ELSE catch_doubt('most_fish_replaced')
        END AS reason,
        -- Replaced fish are missed only as far as the newer file has fewer.
        if(outcome = 'repeated', 0.5, 1) * coalesce(count, 1e9) AS weight
    FROM length_rows
    WHERE outcome = 'rejected' OR (outcome = 'filtered' AND is_poor_quality) OR changed_by IS NOT NULL
),

doubts AS (
    SELECT trip_id, species, catch_doubt('catch_row_rejected', rule) AS reason
    FROM catch_rows
    WHERE outcome = 'rejected'
    UNION ALL
    SELECT trip_id, species, catch_doubt('catch_row_omitted')
    FROM catch_rows ANTI JOIN given_catches USING (trip_id, species)
    WHERE changed_by IS NOT NULL AND catch > 0
    UNION ALL
    -- The method sums the accepted fish, but not when they are the lesser part.
    SELECT trip_id, species, reason
    FROM (
        SELECT trip_id, species, min(reason) AS reason, max(unused) AS unused
        FROM (
            SELECT trip_id, species, load_id, min(reason) AS reason, sum(weight) AS unused
            FROM unused_fish
            GROUP BY ALL
        )
        GROUP BY ALL
    )
    LEFT JOIN measured_catches USING (trip_id, species)
    ANTI JOIN given_catches USING (trip_id, species)
    WHERE unused > coalesce(fish, 0)
),

placed AS (
    FROM doubts SEMI JOIN accepted_trips USING (trip_id)
    UNION ALL
    SELECT NULL, species, catch_doubt('catch_row_without_trip_id')
    FROM catch_rows ANTI JOIN edited_versions USING (load_id)
    WHERE outcome = 'rejected' AND fault_column = 'trip_id'
    UNION ALL
    SELECT trip.trip_id, species, catch_doubt('row_under_similar_id', stray.trip_id)
    FROM (
        SELECT load_id, trip_id, species FROM catch_rows WHERE outcome = 'rejected' AND rule = 'unknown_trip'
        UNION SELECT load_id, trip_id, species FROM length_rows WHERE outcome = 'rejected' AND rule = 'unknown_trip'
    ) AS stray
    ANTI JOIN edited_versions USING (load_id)
    JOIN accepted_trips AS trip ON loose_id(trip.trip_id) = loose_id(stray.trip_id)
    WHERE (trip.trip_id, species) NOT IN (
        SELECT (trip_id, species) FROM given_catches UNION SELECT (trip_id, species) FROM measured_catches
    )
)

SELECT trip_id, species, min(placed.reason).text AS reason, min(placed.reason).code AS reason_code
FROM placed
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
