-- Each stock's most recent status, or its status in every year; an empty filter takes all.
SELECT *
FROM stock_status
WHERE ($species IS NULL OR species = $species)
    AND ($area IS NULL OR area = $area)
    AND ($year IS NULL OR year = $year)
QUALIFY $all_years
    OR row_number() OVER (PARTITION BY species, gear, area ORDER BY year DESC NULLS LAST) = 1
ORDER BY species, gear, area, year;
