SELECT DISTINCT loads.file AS settings_file, settings.file AS data_file
FROM raw.lbb_settings AS settings JOIN raw.loads USING (load_id)
WHERE settings.file IS NOT NULL AND NOT EXISTS (FROM raw.length_frequencies)
ORDER BY ALL;
