-- One set of figures per species, and the species that each written name stands for.

CREATE TEMP MACRO accepted_key(name) AS coalesce(
    (SELECT species_key(s.species) FROM builtin_synonyms AS s WHERE species_key(s.synonym) = species_key(name)),
    species_key(name)
);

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
    accepted_key(own.species) AS row_key,
    (
        family, lmax_cm, linf_cm, lmat_cm, k_per_year, m_k, m_per_year,
        a, b, length_basis, basis_factor, trade_limit_cm
    ) AS content
FROM raw.species AS own;

CREATE TEMP TABLE own_species_rows AS FROM judge_keyed_rows('source_species', is_register := true);

CREATE TEMP TABLE written_names AS
SELECT written_name, accepted_key(names.written_name) AS name_key
FROM (
    SELECT written_name FROM source_lengths
    UNION SELECT species FROM raw.catches
    UNION SELECT coalesce(species, stock) FROM raw.length_frequencies
) AS names
WHERE written_name IS NOT NULL;

CREATE TEMP TABLE offered_figures AS
WITH offers AS (
    SELECT *, 'builtin' AS source, 1 AS tier FROM builtin_species
    UNION ALL BY NAME
    SELECT
        species, recency, line, 'ifish' AS source, 2 AS tier,
        if(family_fault(listed.fish_family) IS NULL, fish_family, NULL) AS family,
        lmax AS lmax_cm, linf AS linf_cm, lmat AS lmat_cm,
        var_a AS a, var_b AS b, length_basis, conversion_factor_tl2fl AS basis_factor,
        plotted_trade_limit_tl AS trade_limit_cm
    FROM ifish_species_rows AS listed
    WHERE outcome = 'accepted' AND species IS NOT NULL
    UNION ALL BY NAME
    SELECT *, 'project' AS source, 3 AS tier FROM own_species_rows WHERE outcome = 'accepted'
    UNION ALL BY NAME
    -- The flags of a one-file command apply to whatever its file holds.
    SELECT flag_figures.*, written_name AS species, 'flags' AS source, 4 AS tier
    FROM flag_figures CROSS JOIN written_names
)

SELECT
    *,
    accepted_key(offers.species) AS name_key,
    row_number() OVER (ORDER BY tier, recency, line DESC, species) AS precedence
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
            AS size_tier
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
-- Any other unlisted name is a species without figures: it counts as caught, but has no weight.
CREATE TEMP TABLE species_names AS
WITH slips AS (
    SELECT
        written.name_key,
        arg_min(listed.species, (damerau_levenshtein(written.name_key, listed.name_key), listed.species))
            AS suggestion
    FROM written_names AS written
    JOIN merged_figures AS listed
        ON abs(length(written.name_key) - length(listed.name_key)) <= 2
    WHERE written.name_key NOT IN (SELECT name_key FROM merged_figures)
        -- Short codes and numbered names lie that close without being slips.
        AND regexp_full_match(listed.name_key, '\D{10,}')
        AND damerau_levenshtein(written.name_key, listed.name_key) <= 2
    GROUP BY ALL
)

SELECT
    written_name,
    name_key,
    coalesce(
        listed.species, suggestion, min(species_spelling(written_name)) OVER (PARTITION BY name_key)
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
        defaults.family_group, defaults.mortality_factor, defaults.lmat_linf,
        defaults.m_k AS group_m_k,
        coalesce(own.k_per_year, defaults.k_per_year) AS used_k_per_year,
        coalesce(size.linf_cm, size.lmax_cm * linf_per_lmax) AS used_linf_cm,
        coalesce(size.lmax_cm, size.linf_cm / linf_per_lmax) AS used_lmax_cm
    FROM with_family AS own
    CROSS JOIN settings
    LEFT JOIN builtin_families AS named ON lower(own.family) IN (named.family, named.family_group)
    JOIN builtin_families AS defaults ON defaults.family = coalesce(named.family, 'others')
)

SELECT
    species, family, family_group, mortality_factor, m_per_year, trade_limit_cm, source,
    used_lmax_cm AS lmax_cm,
    used_linf_cm AS linf_cm,
    coalesce(lmat_cm, lmat_linf * used_linf_cm) AS lmat_cm,
    used_k_per_year AS k_per_year,
    coalesce(grouped.m_k, m_per_year / used_k_per_year, group_m_k) AS m_k,
    coalesce(
        grouped.m_k, m_per_year / used_k_per_year, CASE WHEN family IS NOT NULL THEN group_m_k END
    ) AS m_k_prior,
    weight.a AS a, weight.b AS b, weight.basis AS length_basis, weight.factor AS basis_factor
FROM grouped
ORDER BY species;
