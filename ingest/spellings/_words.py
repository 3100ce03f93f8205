"""Sex and maturity in words and letters, some of which depend on the rest of their column."""

import re
from collections import Counter
from collections.abc import Callable

import polars as pl

Meanings = dict[str, str | None]
"""Each word's plain spelling; None if it says that the value is not known."""

TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "ya", "benar", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "tidak", "salah", "0", "0.0", "0,0"), False),
}
_UNKNOWN = (
    *("u", "?", "unk", "unknown", "undetermined", "indeterminate", "unidentified", "nd"),
    *("tidak diketahui", "tidak teridentifikasi"),
)
_UNSEXED = ("i", "imm", "immature", "juv", "juvenile", "juvenil", "unsexed", "anakan")
_OF_BOTH_SEXES = ("h", "hermaphrodite", "hermafrodit", "transitional", "transisi")
_MATURE = ("mature", "mat", "matang", "matang gonad", "sudah matang", "sudah")
_IMMATURE = (
    *("immature", "imm", "not mature", "juvenile", "belum"),
    *("belum matang", "tidak matang", "belum matang gonad", "tidak matang gonad"),
)
_LATER_STAGE = re.compile(r"(?:(?:tkg|stage) ?)?(?:[2-9](?:[.,]0)?|i{2,3}|iv|vi{0,3})[ab]?")
# Fewer than this are slips in a column of 0 and 1.
_LEAST_STAGE_SHARE = 0.02


def as_words(text: pl.Series) -> pl.Series:
    """Lower case and single-spaced."""
    return text.str.to_lowercase().str.replace_all(r"[\s_]+", " ").str.strip_chars(" .")


def _sexes(written: Counter[str]) -> Meanings:
    meanings: Meanings = {
        **dict.fromkeys(("f", "female", "fem", "betina", "♀"), "F"),
        **dict.fromkeys(("m", "male", "jantan", "♂"), "M"),
        **dict.fromkeys((*_UNKNOWN, *_UNSEXED, *_OF_BOTH_SEXES)),
    }
    # J is jantan beside B, and juvenile beside F and M.
    is_english = bool(written.keys() & {"f", "m", "female", "male"})
    is_indonesian = bool(written.keys() & {"b", "betina", "jantan"})
    if is_english:
        return meanings if is_indonesian else meanings | {"j": None}
    return meanings | {"b": "F", "j": "M"} if is_indonesian else meanings


def _maturities(written: Counter[str]) -> Meanings:
    meanings: Meanings = {
        **dict.fromkeys(_MATURE, "true"),
        **dict.fromkeys(_IMMATURE, "false"),
        **dict.fromkeys(_UNKNOWN),
    }
    stages = sum(cells for word, cells in written.items() if _LATER_STAGE.fullmatch(word))
    has_zeros = any(word.startswith("0") for word in written)
    if stages > has_zeros * _LEAST_STAGE_SHARE * written.total():
        # Stage 1 is immature, and scales differ in where maturity begins.
        return meanings | {word: f"stage {word}" for word in TRUTH if word[0].isdigit()}
    # Beside F, an M is a male.
    return meanings if "f" in written else meanings | {"m": "true", "i": "false"}


MEANINGS: dict[str, Callable[[Counter[str]], Meanings]] = {"sex": _sexes, "mature": _maturities}
"""By column: what its words mean, given how many cells have each."""


def respelt(text: pl.Series, meanings: Meanings) -> pl.Series:
    """Any other cell stays as it is."""
    return as_words(text).replace_strict(meanings, default=text, return_dtype=pl.String)
