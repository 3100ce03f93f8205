SELECT gear FROM raw.trips
UNION SELECT gear FROM raw.vessels
UNION SELECT gear FROM raw.lengths
UNION SELECT gear FROM raw.catches
UNION SELECT fishing_gear FROM raw.ifish_deepslope
UNION SELECT fishing_gear FROM raw.ifish_workbook_trip
UNION SELECT fishing_gear1 FROM raw.ifish_boat
EXCEPT SELECT NULL;
