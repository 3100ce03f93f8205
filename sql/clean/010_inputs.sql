-- Settings and built-in figures, as tables for the steps that follow.
-- Needs: inputs

-- Working tables are temporary: only the published ones reach the snapshot.
CREATE TEMP TABLE settings AS FROM settings_row;
CREATE TEMP TABLE used_fisheries AS SELECT lower(fishery) AS fishery FROM fishery_rows;
CREATE TEMP TABLE zone_abbreviations AS FROM zone_rows;
CREATE TEMP TABLE length_types AS FROM length_type_rows;
CREATE TEMP TABLE builtin_species AS FROM species_rows;
CREATE TEMP TABLE builtin_synonyms AS FROM synonym_rows;
CREATE TEMP TABLE own_synonyms AS FROM own_name_rows;
CREATE TEMP TABLE builtin_families AS FROM family_rows;
CREATE TEMP TABLE flag_figures AS FROM flag_rows;
CREATE TEMP TABLE gear_names AS FROM gear_rows;
CREATE TEMP TABLE fingerprints AS FROM fingerprint_rows;

-- A reason in English, by its code in data_contracts/reason_texts/data.toml.
SET VARIABLE reason_texts = (SELECT map(list(code), list(regexp_replace(text, '\{\w+\}', '{}'))) FROM text_rows);
CREATE TEMP MACRO worded(code, value := '') AS format(getvariable('reason_texts')[code], value);
