-- Read alone, a fish needs no trip; and the faults of stocks not asked for are no concern.
DELETE FROM rejects
WHERE rule = 'unknown_trip' OR (load_id, line) IN (
    SELECT load_id, line
    FROM (
        SELECT load_id, line, species FROM frequency_rows
        UNION ALL SELECT load_id, line, species FROM length_rows
        UNION ALL SELECT load_id, line, species FROM specimen_rows
    )
    WHERE NOT list_contains(CAST($only_species AS VARCHAR[]), species)
);
