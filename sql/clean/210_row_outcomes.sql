-- Every raw row has exactly one outcome.

CREATE TEMP VIEW all_rows AS
SELECT load_id, line, outcome, rule, message, row_text FROM trip_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM length_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM catch_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM frequency_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM specimen_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM vessel_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM deployment_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM own_species_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM ifish_species_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM parameter_rows
UNION ALL SELECT load_id, line, outcome, rule, message, row_text FROM lbb_setting_rows
UNION ALL
SELECT load_id, line, 'rejected', fault_rule, fault_message, row_text
FROM (FROM raw.pings UNION ALL BY NAME FROM raw.ifish_findmespot)
WHERE fault_rule IS NOT NULL;

CREATE TEMP TABLE first_counts AS
SELECT load_id, outcome, rule, if(outcome = 'filtered', message, NULL) AS reason, count(*) AS row_count
FROM all_rows
GROUP BY ALL
UNION ALL
SELECT load_id, outcome, rule, worded(rule), row_count FROM ping_counts;

-- The faults of an edited file's earlier version have been mended, or stand in the new one too.
-- Not so if the file was overwritten with other rows, and most of the old ones are still in use.
CREATE TEMP TABLE edited_versions AS
SELECT load_id
FROM first_counts JOIN load_order USING (load_id)
WHERE is_outdated
GROUP BY load_id
HAVING sum(CASE outcome WHEN 'accepted' THEN row_count WHEN 'repeated' THEN -row_count ELSE 0 END) <= 0;

CREATE TEMP TABLE outcome_counts AS
SELECT * REPLACE (if(outcome = 'rejected' AND load_id IN (FROM edited_versions), 'repeated', outcome) AS outcome)
FROM first_counts
UNION ALL
SELECT load_id, 'repeated', NULL, NULL, rows_read FROM raw.loads
WHERE outcome = 'copy' OR load_id IN (SELECT load_id FROM superseded_loads);
