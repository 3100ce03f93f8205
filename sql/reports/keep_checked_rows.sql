-- Leaves what `kakap check` is to report. The loads that the warehouse lent have negative ids.
DELETE FROM loads WHERE load_id < 0;

-- Checked apart from a table that they refer to, rows are not at fault for its absence.
CREATE TEMP TABLE waiting_rows AS
SELECT load_id, line
FROM rejects
WHERE (rule = 'unknown_trip' AND NOT EXISTS (FROM trip_rows))
    OR (
        rule = 'unknown_species' AND NOT EXISTS (FROM ifish_species_rows)
        AND load_id IN (SELECT load_id FROM loads WHERE input_table = 'ifish_sizing')
    );

DELETE FROM rejects WHERE (load_id, line) IN (SELECT (load_id, line) FROM waiting_rows);

-- Nor is a trip for having no photos, when no fish are checked with it.
DELETE FROM row_warnings
WHERE rule = 'no_effort' AND NOT EXISTS (FROM length_rows) AND EXISTS (FROM raw.loads WHERE load_id < 0);
