-- What several steps share: how names are compared, local days, distances and steady means.

CREATE OR REPLACE TEMP MACRO single_spaced(text) AS
trim(regexp_replace(nfc_normalize(text), '[\pZ\pC]+', ' ', 'g'));

-- Names that differ only in case, spaces, underscores or an author and year are one species.
CREATE OR REPLACE TEMP MACRO species_key(name) AS regexp_replace(
    lower(single_spaced(replace(name, '_', ' '))), '^([a-z]+ [a-z]+) (?:\(\D+ \d{4}\)|\D+, \d{4})$', '\1'
);

CREATE OR REPLACE TEMP MACRO species_spelling(name) AS CASE
    WHEN regexp_full_match(single_spaced(name), '\pL+ [\pL.]+')
        THEN upper(name[1]) || lower(single_spaced(name)[2:])
    ELSE single_spaced(name)
END;

CREATE OR REPLACE TEMP MACRO area_name(area) AS regexp_replace(
    single_spaced(area),
    '^(?:(?:wpp|fma)[-_. ]*(?:n?ri)?[-_. ]*(\d{3})(?: ?\(\D+\))?|(\d{3})\.0)$', '\1\2', 'i'
);

-- SPOT writes 0- before the serial number, and I-Fish does not.
CREATE OR REPLACE TEMP MACRO tracker_key(id) AS if(starts_with(id, '0-'), id[3:], id);

CREATE OR REPLACE TEMP MACRO counted(count, noun) AS format('{:,} {}{}', count, noun, if(count = 1, '', 's'));

CREATE OR REPLACE TEMP MACRO day_start_utc(day, time_zone) AS
timezone('UTC', timezone(time_zone, CAST(day AS TIMESTAMP)));

CREATE OR REPLACE TEMP MACRO distance_km(lat1, lon1, lat2, lon2) AS 2 * 6371 * asin(sqrt(
    sin(radians(lat2 - lat1) / 2) ^ 2
    + cos(radians(lat1)) * cos(radians(lat2)) * sin(radians(lon2 - lon1) / 2) ^ 2
) * (1 - 1e-15));

-- Rounded so that the order of summing, which varies between runs, cannot show.
CREATE OR REPLACE TEMP MACRO steady_sum(value) AS CAST(sum(CAST(value AS DECIMAL(38, 12))) AS DOUBLE);
CREATE OR REPLACE TEMP MACRO steady_mean(value) AS steady_sum(value) / nullif(count(value), 0);
-- The same, and quicker, for values under a million.
CREATE OR REPLACE TEMP MACRO mean_degrees(degrees) AS
CAST(sum(CAST(degrees AS DECIMAL(18, 12))) AS DOUBLE) / nullif(count(degrees), 0);

-- A plain mean of positions on both sides of the antimeridian would lie half a world away.
CREATE OR REPLACE TEMP MACRO mean_longitude(longitude) AS CASE
    WHEN max(longitude) - min(longitude) <= 180 THEN mean_degrees(longitude)
    ELSE (mean_degrees((longitude + 360) % 360) + 180) % 360 - 180
END;

CREATE OR REPLACE TEMP MACRO sample_date(date, year, month) AS coalesce(date, try(make_date(year, month, 15)));
