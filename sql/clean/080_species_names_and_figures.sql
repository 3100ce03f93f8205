-- One set of figures per species, and the species that each written name stands for.

CREATE TEMP TABLE synonyms AS
WITH builtin AS (SELECT species_key(synonym) AS synonym_key, species FROM builtin_synonyms)

SELECT species_key(own.synonym) AS synonym_key, min(coalesce(builtin.species, own.species)) AS species
FROM own_synonyms AS own LEFT JOIN builtin ON builtin.synonym_key = species_key(own.species)
GROUP BY ALL
UNION ALL
FROM builtin WHERE synonym_key NOT IN (SELECT species_key(synonym) FROM own_synonyms);

SET VARIABLE synonyms = (SELECT map(list(synonym_key), list(species)) FROM synonyms);
CREATE TEMP MACRO accepted_name(name) AS coalesce(getvariable('synonyms')[species_key(name)], name);
CREATE TEMP MACRO accepted_key(name) AS species_key(accepted_name(name));

-- A misspelt family would silently get the growth and mortality of "others". NULL if it is sound.
CREATE TEMP MACRO family_fault(name) AS (
    SELECT format(
        'family ''{}'' is neither a family such as Lutjanidae nor one of: {}',
        name, string_agg(known.family_group, ', ' ORDER BY known.family_group)
    )
    FROM builtin_families AS known
    HAVING NOT bool_or(lower(name) IN (known.family, known.family_group))
        AND (
            NOT regexp_full_match(name, '[a-z]+idae', 'i')
            OR min(damerau_levenshtein(lower(name), known.family)) = 1
        )
);

CREATE TEMP VIEW source_species AS
SELECT
    * REPLACE (
        coalesce(fault_rule, if(family_fault(own.family) IS NULL, NULL, 'unknown_family')) AS fault_rule,
        coalesce(fault_message, family_fault(own.family)) AS fault_message
    ),
    -- A row with nothing but lmat95_cm or max_age adds them to the species' other row.
    accepted_key(own.species) || if(
        family IS NULL AND coalesce(lmax_cm, linf_cm, lmat_cm, k_per_year, m_k, m_per_year, a, trade_limit_cm) IS NULL
            AND coalesce(lmat95_cm, max_age) IS NOT NULL,
        format(' {} {}', lmat95_cm IS NULL, max_age IS NULL), ''
    ) AS row_key,
    (
        family, lmax_cm, linf_cm, lmat_cm, k_per_year, m_k, m_per_year,
        a, b, length_basis, basis_factor, trade_limit_cm
    ) AS content
FROM raw.species AS own;

CREATE TEMP TABLE own_species_rows AS FROM judge_keyed_rows('source_species', is_register := true);

CREATE TEMP VIEW source_parameters AS
SELECT *, accepted_key(listed.species) AS row_key, (lmax, linf, lmat, var_a, var_b) AS content
FROM raw.ifish_parameters AS listed;

CREATE TEMP TABLE parameter_rows AS FROM judge_keyed_rows('source_parameters', is_register := true);

CREATE TEMP TABLE written_names AS
SELECT written_name, accepted_key(names.written_name) AS name_key
FROM (
    SELECT written_name FROM source_lengths
    UNION SELECT species FROM raw.catches
    UNION SELECT coalesce(species, stock) FROM raw.length_frequencies
    UNION SELECT coalesce(species, stock) FROM raw.specimens
) AS names
WHERE written_name IS NOT NULL;

CREATE TEMP TABLE offered_figures AS
WITH ifish_lists AS (
    SELECT * EXCLUDE (content) RENAME (fish_family AS family) FROM ifish_species_rows
    UNION ALL BY NAME
    -- This list does not say which length a and b are for, and they are the built-in list's.
    SELECT listed.* EXCLUDE (content) REPLACE (coalesce(listed.length_basis, builtin.length_basis) AS length_basis)
    FROM parameter_rows AS listed
    LEFT JOIN builtin_species AS builtin ON species_key(builtin.species) = row_key
),

species_offers AS (
    SELECT *, 'builtin' AS source, 1 AS tier FROM builtin_species
    UNION ALL BY NAME
    SELECT
        species, recency, line, 'ifish' AS source, 2 AS tier,
        if(family_fault(listed.family) IS NULL, listed.family, NULL) AS family,
        lmax AS lmax_cm, linf AS linf_cm, lmat AS lmat_cm,
        var_a AS a, var_b AS b, length_basis, conversion_factor_tl2fl AS basis_factor,
        plotted_trade_limit_tl AS trade_limit_cm
    FROM ifish_lists AS listed
    WHERE outcome = 'accepted' AND species IS NOT NULL
    UNION ALL BY NAME
    SELECT *, 'project' AS source, 3 AS tier FROM own_species_rows WHERE outcome = 'accepted'
),

lbb_stocks AS (FROM lbb_setting_rows WHERE outcome = 'accepted'),

offers AS (
    FROM species_offers
    UNION ALL BY NAME
    -- LBB's settings are per stock, so each stock stands as a species, with its species' figures.
    SELECT offer.* REPLACE (stock AS species)
    FROM species_offers AS offer JOIN lbb_stocks ON accepted_key(offer.species) = accepted_key(lbb_stocks.species)
    UNION ALL BY NAME
    SELECT
        stock AS species, recency, line, 'project' AS source, 4 AS tier,
        linf_user AS linf_cm, mk_user AS m_k, lm50 AS lmat_cm, if(gaussel, 'gaussian', NULL) AS selection
    FROM lbb_stocks
    UNION ALL BY NAME
    -- The flags of a one-file command apply to whatever its file holds.
    SELECT flag_figures.*, written_name AS species, 'flags' AS source, 5 AS tier
    FROM flag_figures CROSS JOIN written_names
)

SELECT
    * REPLACE (accepted_name(offers.species) AS species),
    accepted_key(offers.species) AS name_key,
    row_number() OVER (ORDER BY tier, recency, line DESC, offers.species) AS precedence
FROM offers;

-- Figures that only make sense together come from one source.
CREATE TEMP TABLE merged_figures AS
WITH with_factors AS (
    SELECT
        * REPLACE (coalesce(length_basis, CASE WHEN basis_factor IS NULL THEN 'TL' END) AS length_basis),
        coalesce(
            basis_factor,
            CASE WHEN coalesce(length_basis, 'TL') = 'TL' THEN 1 END,
            arg_max(basis_factor, precedence) OVER (PARTITION BY name_key, length_basis)
        ) AS known_factor,
        max(tier) FILTER (coalesce(lmax_cm, linf_cm) IS NOT NULL) OVER (PARTITION BY name_key)
            AS size_tier,
        max(tier) FILTER (lmat_cm IS NOT NULL) OVER (PARTITION BY name_key) AS lmat_tier
    FROM offered_figures
)

SELECT
    name_key,
    species_spelling(arg_min(species, precedence)) AS species,
    arg_max(source, precedence) AS source,
    arg_max(family, precedence) AS family,
    arg_max({'lmax_cm': lmax_cm, 'linf_cm': linf_cm}, precedence)
        FILTER (coalesce(lmax_cm, linf_cm) IS NOT NULL) AS size,
    arg_max({'a': a, 'b': b, 'basis': length_basis, 'factor': known_factor}, precedence)
        -- Without its factor, I-Fish's relation gives way; the project's own leaves no weight.
        FILTER (a * b IS NOT NULL AND (known_factor IS NOT NULL OR source = 'project')) AS weight,
    arg_max(lmat_cm, precedence) FILTER (tier >= coalesce(size_tier, 0)) AS lmat_cm,
    arg_max(lmat95_cm, precedence) FILTER (tier >= greatest(size_tier, lmat_tier, 0)) AS lmat95_cm,
    arg_max(max_age, precedence) AS max_age,
    arg_max(selection, precedence) AS selection,
    arg_max(k_per_year, precedence) AS k_per_year,
    arg_max(m_k, precedence) AS m_k,
    arg_max(m_per_year, precedence) AS m_per_year,
    arg_max(trade_limit_cm, precedence) AS trade_limit_cm
FROM with_factors
GROUP BY name_key;

-- Basis length over total length, which also turns a measured FL or SL into TL.
CREATE TEMP TABLE length_factors AS
SELECT merged_figures.species, length_basis AS length_type, arg_max(basis_factor, precedence) AS factor
FROM offered_figures
JOIN merged_figures USING (name_key)
WHERE length_basis IN ('FL', 'SL') AND basis_factor IS NOT NULL
GROUP BY ALL;

-- A name within two letters of a listed one is taken for a slip, and rejected with a suggestion.
-- So is a listed epithet with its genus cut to an initial, or left out.
-- Any other unlisted name is a species without figures: it counts as caught, but has no weight.
CREATE TEMP TABLE species_names AS
WITH slips AS (
    SELECT
        written.name_key,
        arg_min(listed.species, (damerau_levenshtein(written.name_key, listed.name_key), listed.species))
            AS suggestion
    FROM written_names AS written
    CROSS JOIN merged_figures AS listed
    WHERE written.name_key NOT IN (SELECT name_key FROM merged_figures)
        -- Short codes and numbered names lie that close without being slips.
        AND regexp_full_match(listed.name_key, '\D{10,}')
        AND (
            damerau_levenshtein(written.name_key, listed.name_key) <= 2
            OR regexp_replace(written.name_key, '^([a-z])(?:\. ?| )', '\1 ') IN (
                regexp_replace(listed.name_key, '^([a-z])[a-z]+ ', '\1 '), split_part(listed.name_key, ' ', 2)
            )
        )
    GROUP BY ALL
)

SELECT
    written_name,
    name_key,
    coalesce(
        listed.species, suggestion, min(species_spelling(accepted_name(written_names.written_name))) OVER (PARTITION BY name_key)
    ) AS species,
    CASE WHEN suggestion IS NOT NULL THEN format(
        'species ''{}'' is not listed; did you mean {}? If not, add it to a species table',
        written_name, suggestion
    ) END AS slip_message
FROM written_names
LEFT JOIN merged_figures AS listed USING (name_key)
LEFT JOIN slips USING (name_key);

INSERT INTO main.species BY NAME
WITH all_species AS (
    FROM merged_figures
    UNION ALL BY NAME
    SELECT DISTINCT species, 'none' AS source
    FROM species_names
    WHERE species NOT IN (SELECT species FROM merged_figures)
),

genus_families AS (
    SELECT split_part(species, ' ', 1) AS genus, min(family) AS family FROM builtin_species GROUP BY ALL
),

with_family AS (
    SELECT
        all_species.* REPLACE (
            -- Older lists put the groupers among the Serranidae.
            coalesce(
                nullif(all_species.family, 'Serranidae'), genus_families.family, all_species.family
            ) AS family
        )
    FROM all_species
    LEFT JOIN genus_families ON genus = split_part(species, ' ', 1)
),

grouped AS (
    SELECT
        own.*,
        defaults.family_group, defaults.mortality_factor,
        defaults.m_k AS group_m_k,
        -- The figures of "others" are those of this fleet's other fish, not of any family at all.
        named.family IS NOT NULL OR coalesce(lower(own.family) IN (SELECT lower(family) FROM builtin_species), false)
            AS has_family_figures,
        coalesce(own.k_per_year, own.m_per_year / own.m_k) AS given_k_per_year,
        coalesce(given_k_per_year, defaults.k_per_year) AS used_k_per_year,
        coalesce(size.linf_cm, size.lmax_cm * linf_per_lmax) AS used_linf_cm,
        coalesce(size.lmax_cm, size.linf_cm / linf_per_lmax) AS used_lmax_cm,
        coalesce(own.lmat_cm, defaults.lmat_linf * used_linf_cm) AS used_lmat_cm
    FROM with_family AS own
    CROSS JOIN settings
    LEFT JOIN builtin_families AS named ON lower(own.family) IN (named.family, named.family_group)
    JOIN builtin_families AS defaults ON defaults.family = coalesce(named.family, 'others')
)

SELECT
    species, family, family_group, mortality_factor, m_per_year, trade_limit_cm, source, max_age, selection,
    has_family_figures,
    used_lmax_cm AS lmax_cm,
    used_linf_cm AS linf_cm,
    used_lmat_cm AS lmat_cm,
    if(grouped.lmat95_cm > used_lmat_cm, grouped.lmat95_cm, NULL) AS lmat95_cm,
    used_k_per_year AS k_per_year,
    coalesce(grouped.m_k, m_per_year / used_k_per_year, group_m_k) AS m_k,
    coalesce(
        grouped.m_k,
        m_per_year / given_k_per_year,
        if(has_family_figures, coalesce(m_per_year / used_k_per_year, group_m_k), NULL)
    ) AS m_k_prior,
    nullif(concat_ws(
        ',',
        if(size.linf_cm IS NULL AND used_linf_cm IS NOT NULL, 'linf_cm', NULL),
        if(grouped.lmat_cm IS NULL AND used_lmat_cm IS NOT NULL, 'lmat_cm', NULL),
        if(given_k_per_year IS NULL, 'k_per_year', NULL),
        if(coalesce(grouped.m_k, m_per_year / grouped.k_per_year) IS NULL, 'm_k', NULL)
    ), '') AS assumed,
    weight.a AS a, weight.b AS b, weight.basis AS length_basis, weight.factor AS basis_factor
FROM grouped
ORDER BY species;

INSERT INTO main.names
SELECT 'species', written_name, species FROM species_names WHERE slip_message IS NULL
UNION SELECT 'species', synonym_key, species FROM synonyms
UNION SELECT 'gear', written, gear FROM gear_names
ORDER BY ALL;
