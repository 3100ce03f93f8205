"""Work on the distinct spellings of a column, so that a repeated one is looked at once."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"

# Not NFKC, which would turn a footnote's superscript into one more digit.
_TO_ASCII = (
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys(INVISIBLE, "")
    | dict.fromkeys(DASHES, "-")
    | dict.fromkeys("\u2018\u2019\u2032\u00b4`", "'")
    | dict.fromkeys("\u201c\u201d\u2033", '"')
    | dict.fromkeys("\u00b0\u00ba\u02da", "d")
)

Describe = Callable[[pl.Series], pl.DataFrame]
"""From cells to a frame with a row for each."""


def simplified(text: pl.Series) -> pl.Series:
    """Lower-case ASCII, single-spaced, with d for a degree sign; null if other letters remain."""
    cell = (
        pl.lit(text)
        .str.replace_many(_TO_ASCII)
        .str.replace_all(r"\s{2,}|[^\S ]", " ")
        .str.strip_prefix("'")
        .str.to_lowercase()
    )
    cells = pl.select(cell=cell)
    is_ascii = pl.col("cell").str.len_bytes() == pl.col("cell").str.len_chars()
    return cells.select(pl.when(is_ascii).then("cell")).to_series()


def unread(text: pl.Series, values: pl.Series) -> pl.Series:
    """The cells that a quick reading left without a value; the others are null."""
    return pl.select(pl.when(values.is_null()).then(text)).to_series()


def by_spelling(text: pl.Series, describe: Describe) -> pl.DataFrame:
    """The same as `describe(text)`, which is given each distinct cell once."""
    distinct = text.drop_nulls().unique()
    described = describe(distinct).with_columns(text=distinct)
    rows = text.to_frame("text").join(described, on="text", how="left", maintain_order="left")
    return rows.drop("text")


@dataclass(frozen=True)
class Survey:
    """A whole column's filled cells, counted by their traits."""

    kinds: pl.DataFrame
    """The traits, with the number of `cells` and the first one's `line` and `text`."""

    @classmethod
    def of_batch(cls, lines: pl.Series, text: pl.Series, traits: Describe) -> "Survey":
        cells = pl.DataFrame({"line": lines, "text": text}).drop_nulls("text")
        distinct = cells.group_by("text").agg(pl.min("line"), cells=pl.len().cast(pl.Int64))
        return cls._grouped(distinct.hstack(traits(distinct["text"])))

    @classmethod
    def merged(cls, surveys: list["Survey"]) -> "Survey":
        return cls._grouped(pl.concat(survey.kinds for survey in surveys))

    @classmethod
    def _grouped(cls, kinds: pl.DataFrame) -> "Survey":
        traits = [name for name in kinds.columns if name not in ("line", "text", "cells")]
        groups = kinds.sort("line").group_by(traits, maintain_order=True)
        return cls(groups.agg(pl.first("line", "text"), pl.sum("cells")))

    def count(self, *conditions: pl.Expr) -> int:
        return int(self.kinds.filter(pl.lit(True), *conditions)["cells"].sum())

    def is_mostly(self, condition: pl.Expr) -> bool:
        return 2 * self.count(condition) > self.count()

    def first_line(self, condition: pl.Expr) -> int:
        return int(self.kinds.filter(condition)["line"][0])

    def example(self, condition: pl.Expr) -> str:
        """The first such cell and its line, for a message."""
        return f"'{self.kinds.filter(condition)['text'][0]}' on line {self.first_line(condition)}"

    def opening(self, name: str, condition: pl.Expr) -> str:
        """The start of a message about the first such cell."""
        text = self.kinds.filter(condition)["text"][0]
        return f"line {self.first_line(condition)}: {name} '{text}'"
