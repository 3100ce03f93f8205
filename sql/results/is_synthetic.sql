SELECT coalesce(bool_or(synthetic), false) AS synthetic FROM trips;
