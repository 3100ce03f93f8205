-- Each series over its mean in the indexed years, so that nominal and standardized share an axis.
SELECT
    species, gear, year, trend, normalized,
    lower / avg(standardized) OVER series AS lower,
    upper / avg(standardized) OVER series AS upper,
    nominal / avg(nominal) FILTER (standardized IS NOT NULL) OVER series AS nominal
FROM cpue_index
JOIN cpue_trend USING (species, gear)
WINDOW series AS (PARTITION BY species, gear)
ORDER BY species, gear, year;
