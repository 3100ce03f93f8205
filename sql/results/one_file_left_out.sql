-- Why a stock that the file names may have no row in use.
SELECT
    coalesce(stock, species) AS stock,
    arg_min(
        if(
            outcome = 'filtered',
            'every row of it is of a ' || message,
            format('no row of it could be used (line {}: {})', line, message)
        ),
        (outcome = 'filtered', line)
    ) AS reason
FROM frequency_rows
WHERE outcome IN ('filtered', 'rejected') AND coalesce(stock, species) IS NOT NULL
GROUP BY ALL
ORDER BY ALL;
