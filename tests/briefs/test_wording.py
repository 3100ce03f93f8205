"""The two languages say the same things, and Indonesian covers the warehouse's reasons."""

import ast
import re
from pathlib import Path
from typing import get_args

import pytest

from kakap.assess.attempt import Refusal
from kakap.assess.status import MEANINGS, combine, gaps_of
from kakap.briefs.words import Words, language_wording, translated
from kakap.data_contracts.settings.operations import Language
from kakap.plots.style import STATUS_FILLS, ink_on

ROOT = Path(__file__).parents[2]
# Where the reasons of a status's two sides are written.
SOURCES = [
    *(f"assess/_{name}.py" for name in ("area_trends", "attempt", "cpue", "cpue_acceptance")),
    *(f"assess/_{name}.py" for name in ("life_history", "samples", "status", "stock")),
    *(f"models/cpue/_{name}.py" for name in ("delta", "model", "search", "summary", "trend")),
    *(f"models/cpue/_{name}.py" for name in ("vessel_effects", "weighted_trend", "years")),
    *(f"models/length/_{name}.py" for name in ("checks", "classes", "life_history", "sample")),
    *("models/length/_spr.py", "models/length/_spr_limb.py", "assess/_warehouse_stocks.py"),
]
NEVER_IN_A_STATUS = ("none was asked for", "the lengths have no dates", "the model has no trip")
every_translation = pytest.mark.parametrize("language", sorted({*get_args(Language)} - {"en"}))


def phrases(table, prefix=""):
    """The names that each phrase fills in, whatever its plural forms."""
    for name, value in table.items():
        if isinstance(value, dict) and "one" not in value:
            if name not in ("reasons", "gears"):
                yield from phrases(value, f"{prefix}{name}.")
        else:
            yield prefix + name, set(re.findall(r"\{(\w+)\}", str(value)))


@every_translation
def test_each_language_has_the_same_phrases_with_the_same_numbers(language):
    assert dict(phrases(language_wording(language))) == dict(phrases(language_wording("en")))
    statuses = language_wording("en")["statuses"]
    assert {name: statuses[name]["meaning"] for name in MEANINGS} == MEANINGS


def reasons_in(source):
    for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
        if getattr(getattr(node, "func", None), "id", "") in ("Refusal", "NotAssessedError"):
            parts = getattr(node.args[0], "values", node.args)
            # One that opens with a value is checked whole, below.
            if any(isinstance(part, ast.Constant) for part in parts[:2]):
                yield "".join(p.value if isinstance(p, ast.Constant) else "7" for p in parts)


@every_translation
def test_every_reason_that_a_status_can_give_is_translated(language):
    words = Words(language_wording(language))
    reasons = [one for source in SOURCES for one in reasons_in(source)]
    reasons = [one for one in reasons if not one.startswith((*NEVER_IN_A_STATUS, "7,", "7;"))]
    assert len(reasons) > 40
    assert [one for one in reasons if translated(one, words) == words("gaps.untranslated")] == []


@pytest.mark.parametrize(
    ("english", "indonesian"),
    [
        (
            "35% of the fish are longer than Linf (61.25 cm), so Linf, the species or the unit of "
            "length is wrong",
            "35% ikan lebih panjang daripada Linf (61,25 cm), sehingga Linf, spesies, atau satuan "
            "panjangnya keliru",
        ),
        (
            "2021 has no index: none of its trips was selected",
            "tahun 2021 tidak memiliki indeks: tidak ada trip yang lolos seleksi",
        ),
        ("something that a later release says", "kendala teknis yang tercatat dalam basis data"),
    ],
)
def test_a_reason_keeps_its_numbers_and_never_stays_english(english, indonesian):
    assert translated(english, Words(language_wording("id"))) == indonesian
    assert translated(english, Words(language_wording("en"))) == english


def test_the_reasons_are_found_again_in_a_statuss_text():
    why = "Linf is 6.5 cm. Or so"
    for trend, spr in (
        (Refusal(why), "low"),
        ("stable", Refusal(why)),
        (Refusal("a"), Refusal(why)),
    ):
        sides = {"trend": trend, "spr": spr}
        expected = {side: one.reason for side, one in sides.items() if isinstance(one, Refusal)}
        assert gaps_of(combine(trend, spr)[1]) == expected
    assert gaps_of(combine("stable", "low")[1]) == {}


def luminance(colour):
    """As WCAG 2 defines it."""
    parts = [int(colour[i : i + 2], 16) / 255 for i in (1, 3, 5)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_in_grey_a_worse_status_is_darker_and_its_words_stay_legible():
    greys = [luminance(STATUS_FILLS[status]) for status in MEANINGS]
    assert greys == sorted(set(greys))
    for fill in STATUS_FILLS.values():
        dark, light = sorted((luminance(fill), luminance(ink_on(fill))))
        assert (light + 0.05) / (dark + 0.05) >= 4.5
