-- By the trips that caught each species, which is known even where weights are not.
SELECT species
FROM catches
WHERE catch IS NULL OR catch > 0
GROUP BY species
ORDER BY count(*) DESC, species;
