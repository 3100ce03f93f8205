-- The species of catch rows without a readable trip id. Any zero of theirs may be false.
SELECT species FROM unknown_catches WHERE trip_id IS NULL ORDER BY species;
