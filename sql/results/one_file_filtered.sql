SELECT DISTINCT stock, rule FROM frequency_rows WHERE outcome = 'filtered' ORDER BY ALL;
