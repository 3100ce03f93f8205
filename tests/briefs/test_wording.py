"""The two languages say the same things, and Indonesian covers the warehouse's reasons."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from kakap.assess.status import MEANINGS
from kakap.briefs.branding import Branding
from kakap.briefs.words import Words, fields_of, language_wording
from kakap.data_contracts.reasons import Reason, english_texts
from kakap.data_contracts.settings.operations import BriefSettings, Language
from kakap.plots import words as figure_words
from kakap.plots.style import STATUS_FILLS, ink_on

ROOT = Path(__file__).parents[2]
# Beside those that a status can give, these modules' other reasons go only into other tables.
NEVER_IN_A_STATUS = """
    term_.* many_term_levels area_.* total_.* trips_without_area few_(well_fished|weighted)_areas
    many_area_years not_asked choice_.* level_not_in_model unknown_k no_moving_modes undated_lengths
    figure_lmat no_trend_to_weigh this_area
"""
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


def test_figures_on_their_own_use_the_words_of_the_english_briefs():
    english = language_wording("en")
    assert figure_words.INDEX_LABELS.items() <= english["index"].items()
    assert english["trends"] == figure_words.TREND_NAMES
    assert {one: english["statuses"][one]["name"] for one in MEANINGS} == figure_words.STATUS_NAMES


@every_translation
def test_every_reason_that_a_status_can_give_is_translated(language):
    """A module that gives one such reason must have all its reasons translated, or listed above."""
    own, english = language_wording(language)["reasons"], english_texts()
    folders = ("assess", "models/cpue", "models/length")
    sources = [path.read_text("utf-8") for one in folders for path in (ROOT / one).glob("*.py")]
    by_module = [set(re.findall(r'Reason\(\s*"(\w+)"', source)) for source in sources]
    codes = set().union(*(one for one in by_module if one & own.keys()))
    # A whole sentence is a check's message, and cannot follow "because".
    clauses = {one for one in codes if not re.fullmatch(r"[A-Z].*|.*\.", english[one])}
    never = re.compile("|".join(NEVER_IN_A_STATUS.split()))
    assert len(clauses & own.keys()) > 40
    assert {code for code in clauses - own.keys() if not never.fullmatch(code)} == set()


@every_translation
def test_a_translation_has_only_the_fields_of_its_english(language):
    for code, text in language_wording(language)["reasons"].items():
        assert fields_of(text).keys() <= fields_of(english_texts()[code]).keys()


@pytest.mark.parametrize(
    ("reason", "indonesian"),
    [
        (
            Reason("too_many_above_linf", share=0.351, linf_cm=61.2501),
            "35% ikan lebih panjang daripada Linf (61,25 cm), sehingga Linf, spesies, atau satuan "
            "panjangnya keliru",
        ),
        (
            Reason("year_lacks_index", year=2021, reason=Reason("year_not_selected")),
            "tahun 2021 tidak memiliki indeks: tidak ada trip yang lolos seleksi",
        ),
        (
            Reason("no_year_indexed", reasons=[Reason("year_not_selected"), Reason("not_asked")]),
            "tidak ada tahun yang memiliki indeks: tidak ada trip yang lolos seleksi; atau "
            "kendala teknis yang tercatat dalam basis data",
        ),
        (Reason.of("something unforeseen"), "kendala teknis yang tercatat dalam basis data"),
    ],
)
def test_a_reason_keeps_its_numbers_and_never_stays_english(reason, indonesian):
    assert Words(language_wording("id")).reason(reason) == indonesian
    assert Words(language_wording("en")).reason(reason) == str(reason)


def test_a_project_rewords_a_reason_by_its_code_or_by_its_english(tmp_path):
    (tmp_path / "id.toml").write_text(
        """[reasons]
        below_min_fish = "{{a}} {least}"
        "the length at 95% maturity ({x} cm) is not above that at 50% ({y} cm)" = "{y} {x}"
        "what Kakap never says of {anything}" = "{anything}"
        """
    )
    words = Words(Branding(BriefSettings(templates="."), tmp_path).wording("id"))
    assert words.reason(Reason("below_min_fish", least=50)) == "{a} 50"
    assert words.reason(Reason("lmat95_not_above_lmat", lmat95_cm=30.0, lmat_cm=40.5)) == "40,5 30"


def test_every_released_key_of_a_reason_still_finds_its_reason():
    release = ROOT / "tests" / "promises" / "releases" / "44536fb"
    path = release / "look" / "id.toml"
    own = tomllib.loads(path.read_text(encoding="utf-8"))["reasons"]
    wording = Branding(BriefSettings(templates="look"), release).wording("id")
    marks = {text.split()[0] for text in wording["reasons"].values()}
    assert [key for key, text in own.items() if text.split()[0] not in marks] == []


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
