-- What Python looks up in the raw layer, to make the inputs of the next step.

CREATE TEMP VIEW written_gears AS
SELECT gear FROM raw.trips
UNION SELECT gear FROM raw.vessels
UNION SELECT gear FROM raw.lengths
UNION SELECT gear FROM raw.catches
UNION SELECT fishing_gear FROM raw.ifish_deepslope
UNION SELECT fishing_gear FROM raw.ifish_workbook_trip
UNION SELECT fishing_gear1 FROM raw.ifish_boat
EXCEPT SELECT NULL;

-- Only these can hold the same rows as another.
CREATE TEMP VIEW same_sized_loads AS
SELECT input_table, load_id
FROM raw.loads
WHERE outcome = 'loaded'
QUALIFY count(*) OVER (PARTITION BY input_table, rows_read) > 1;

-- Equal for two loads that hold the same values, in whatever order and spelling.
CREATE TEMP MACRO fingerprints_of(source, load_ids) AS TABLE
SELECT load_id, CAST(sum(row_hash) AS VARCHAR) AS fingerprint
FROM (
    SELECT load_id, hash(*COLUMNS(* EXCLUDE (load_id, line, row_text, fault_message))) AS row_hash
    FROM query_table(source)
    WHERE load_id IN (SELECT unnest(load_ids))
)
GROUP BY load_id;
