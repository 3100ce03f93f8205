SELECT latitude, longitude FROM day_positions WHERE latitude IS NOT NULL
UNION
SELECT latitude, longitude FROM accepted_trips WHERE latitude IS NOT NULL;
