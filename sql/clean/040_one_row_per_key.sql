-- Which row stands for a key, in tables of one row per key.

-- The source has row_key, content and the raw bookkeeping columns.
-- The newest file with a sound row for a key wins, and within that file the first such row.
-- Of two sheets of one workbook neither is the newer, so they must agree; as must the files of
-- one archive, where their rows add up.
-- A register is always delivered whole, so a new version of its file replaces every row.
CREATE TEMP MACRO judge_keyed_rows(source, is_register := false, adds_up := false) AS TABLE
WITH ordered AS (
    SELECT *, is_register AND is_outdated AS is_withdrawn, if(adds_up, bundle, book) AS peers
    FROM query_table(source) JOIN load_order USING (load_id)
),

winners AS (
    SELECT row_key, recency, peers, file, line, content
    FROM ordered
    WHERE fault_rule IS NULL AND NOT is_withdrawn
    QUALIFY row_number() OVER (PARTITION BY row_key ORDER BY recency DESC, line) = 1
)

SELECT
    ordered.*,
    CASE
        WHEN is_withdrawn OR (ordered.recency < winners.recency AND ordered.peers <> winners.peers) THEN 'repeated'
        WHEN fault_rule IS NOT NULL THEN 'rejected'
        WHEN (ordered.recency, ordered.line) = (winners.recency, winners.line) THEN 'accepted'
        WHEN ordered.content IS NOT DISTINCT FROM winners.content THEN 'repeated'
        ELSE 'rejected'
    END AS outcome,
    coalesce(fault_rule, 'conflicting_duplicate') AS rule,
    coalesce(fault_message, format(
        'line {}{} has the same key with other values',
        winners.line, if(ordered.recency = winners.recency, '', ' of ' || winners.file)
    )) AS message
FROM ordered
LEFT JOIN winners USING (row_key);
