INSERT INTO raw.loads BY NAME FROM new_loads;
