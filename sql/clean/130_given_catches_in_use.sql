-- What becomes of each given catch.

CREATE TEMP VIEW named_catches AS
SELECT
    given.* REPLACE (names.species AS species), slip_message,
    catch AS amount,
    CAST(NULL AS TIMESTAMP) AS photo_time,
    CAST(NULL AS VARCHAR) AS record_id
FROM raw.catches AS given
LEFT JOIN species_names AS names ON written_name = given.species;

CREATE TEMP TABLE compared_catches AS FROM compare_deliveries('named_catches');
CREATE TEMP VIEW replaced_catches AS SELECT load_id, trip_id, changed_by FROM compared_catches WHERE is_replaced;

CREATE TEMP VIEW keyed_catches AS
SELECT
    given.* REPLACE (
        coalesce(
            fault_rule,
            trip_fault_rule(trip.outcome),
            if(slip_message IS NULL, NULL, 'unknown_species')
        ) AS fault_rule,
        coalesce(fault_message, if(
            trip_fault_rule(trip.outcome) IS NULL, slip_message, trip_fault_message(trip.outcome, trip_id)
        )) AS fault_message
    ),
    filter_reason, filter_message,
    replaced.trip_id IS NOT NULL AS is_replaced, changed_by,
    (bundle, is_replaced, trip_id, species) AS row_key,
    catch AS content
FROM named_catches AS given
JOIN (SELECT load_id, bundle FROM load_order) USING (load_id)
LEFT JOIN trip_fates AS trip USING (trip_id)
LEFT JOIN replaced_catches AS replaced USING (load_id, trip_id);

CREATE TEMP TABLE catch_rows AS
SELECT
    load_id, line, trip_id, species, catch, row_text, fault_column, changed_by,
    CASE
        WHEN is_replaced THEN 'repeated'
        WHEN filter_reason IS NOT NULL THEN 'filtered'
        ELSE given.outcome
    END AS outcome,
    coalesce(filter_reason, given.rule) AS rule,
    coalesce(filter_message, given.message) AS message
FROM judge_keyed_rows('keyed_catches', adds_up := true) AS given;
