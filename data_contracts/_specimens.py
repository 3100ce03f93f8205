"""The tidy table of fish that were aged, weighed or staged."""

from dataclasses import replace

from ._columns import AREA, LENGTH_CM, LENGTH_TYPE, MONTH, SAMPLE_DATE, SAMPLE_YEAR, SPECIES, STOCK
from ._header_words import COUNT_WORDS
from ._schema import Column, InputTable, RowRule

_OLDEST_YEARS = 250
_HEAVIEST_G = 50_000_000
_AGE_WORDS = ("age", "umur", "usia")
_WEIGHT_STEMS = (
    *("weight", "body_weight", "total_weight", "whole_weight", "fish_weight"),
    *("berat", "berat_tubuh", "berat_total", "berat_ikan", "bobot", "bobot_tubuh", "bobot_total"),
)
_GONAD_STEMS = ("gonad_weight", "berat_gonad", "bobot_gonad")
_COUNT_HEADERS = (
    *("counts", "numbers", "n_fish", "nfish", "num_fish", "no_fish", "n_aged", "n_individuals"),
    *("individuals", "number_at_age", "numbers_at_age", "catchno", "catch_n"),
)

SPECIMENS = InputTable(
    "specimens",
    "One row per fish, or per group of like fish. Its header has `age`, `mature` or "
    "`gonad_weight_g`.",
    (
        replace(SPECIES, required=False),
        STOCK,
        Column(
            "age",
            "number",
            "Age, years; may be fractional.",
            unit="years",
            minimum=0,
            maximum=_OLDEST_YEARS,
            aliases=_AGE_WORDS[1:],
            stems=_AGE_WORDS,
        ),
        replace(
            LENGTH_CM, description="Length as measured, cm.", required=False, zero_is_blank=True
        ),
        Column(
            "weight_g",
            "number",
            "Weight of the whole fish, g.",
            unit="g",
            above=0,
            maximum=_HEAVIEST_G,
            zero_is_blank=True,
            stems=_WEIGHT_STEMS,
            vague_aliases=_WEIGHT_STEMS,
        ),
        Column(
            "gonad_weight_g",
            "number",
            "Weight of its gonads, g.",
            unit="g",
            minimum=0,
            maximum=_HEAVIEST_G,
            stems=_GONAD_STEMS,
            vague_aliases=_GONAD_STEMS,
        ),
        Column(
            "sex",
            "text",
            "Female or male, also in words; blank if unknown.",
            choices=("F", "M"),
            aliases=("jenis_kelamin", "kelamin", "jk", "seks", "gender"),
            lenient=True,
        ),
        Column(
            "mature",
            "boolean",
            "Whether it is mature. A gonad stage will not do.",
            aliases=("is_mature", "maturity", "matang", "matang_gonad", "kematangan"),
            lenient=True,
        ),
        Column(
            "count",
            "number",
            "Fish like this one; may be fractional, and blank is 1.",
            minimum=0,
            aliases=(*COUNT_WORDS[1:], *_COUNT_HEADERS),
        ),
        replace(SAMPLE_DATE, description="Day of capture."),
        replace(SAMPLE_YEAR, description="Year of capture."),
        MONTH,
        AREA,
        LENGTH_TYPE,
        Column(
            "specimen_id",
            "id",
            "Identifies the fish, so that a later file can correct it.",
            aliases=("otolith_id", "id_spesimen", "kode_spesimen", "no_spesimen"),
        ),
    ),
    one_of=("species", "stock"),
    marked_by=("age", "mature", "gonad_weight_g"),
    # These make the age a species' greatest.
    not_with=("lmax_cm", "linf_cm", "k_per_year"),
    unless_with="count",
    rules=(
        RowRule(
            "missing_value",
            "age IS NULL AND length_cm IS NULL AND weight_g IS NULL",
            "the fish has no age, length or weight",
        ),
        RowRule(
            "total_row",
            "LOWER(COALESCE(species, stock)) IN ('total', 'jumlah', 'mean', 'average')",
            "the row sums up others, and is no fish",
        ),
        RowRule(
            "gonad_too_heavy",
            "gonad_weight_g >= weight_g AND weight_g > 0",
            "gonad_weight_g must be below weight_g",
        ),
    ),
)
