SELECT * FROM main.species;
