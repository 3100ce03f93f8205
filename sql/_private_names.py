"""Takes the names of vessels, trips and people out of the results' messages."""

import re
from collections.abc import Collection, Iterable, Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from ._scripts import run_query

WITHHELD = "[withheld]"

# An error from a library can quote any value that it met.
_UNEXPECTED_ERROR = re.compile(r"(?<=failed unexpectedly )\(.*", re.DOTALL)
_EXAMPLE = re.compile(r"(?<=such as )'.*'", re.DOTALL)
# A shorter name or number, standing alone, cannot be told from a word or a count.
_DISTINCTIVE = re.compile(r"\d{7,}|(?=.*[^\W\d]).{4,}", re.DOTALL)
_IDS = ("vessel_id", "trip_id")


class PrivateNames:
    """The ids of vessels and trips, and the values of the trips' own columns, such as licence."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        names = run_query(connection, "reports/private_names")
        self._levels: Mapping[str, set[str]] = {
            term: set(values) for term, values in names.group_by("term").agg("value").rows()
        }
        ids = {value for term in _IDS for value in self._levels.get(term, ())}
        self._distinctive_ids = pl.Series(
            list(filter(_DISTINCTIVE.fullmatch, ids)), dtype=pl.String
        )

    def removed_from(self, messages: pl.Series) -> pl.Series:
        """The messages, with a mark in place of each name."""
        texts = messages.drop_nulls().unique()
        found = texts.str.extract_many(self._distinctive_ids.implode(), overlapping=True)
        changes = {
            text: safe
            for text, ids in zip(texts, found.to_list(), strict=True)
            if (safe := self._without_names(text, ids)) != text
        }
        return messages.replace(changes) if changes else messages

    def _without_names(self, text: str, ids: Iterable[str]) -> str:
        spans = [
            found.span() for one in (_UNEXPECTED_ERROR, _EXAMPLE) if (found := one.search(text))
        ]
        for term, levels in self._levels.items():
            # The models write "captain Ali, Budi", which also tells vessel 12 from 12 trips.
            for found in re.finditer(re.escape(f"{term} "), text):
                spans.append((found.end(), _end_of_list(text, found.end(), levels)))
        for name in ids:
            spans += [one.span() for one in re.finditer(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
        kept, position = "", 0
        for start, end in sorted(span for span in spans if span[0] < span[1]):
            if start >= position:
                kept += text[position:start] + WITHHELD
            position = max(position, end)
        return kept + text[position:]


def _end_of_list(text: str, start: int, names: Collection[str]) -> int:
    """The furthest that a list of these names can reach. A name may itself hold a comma."""
    starts, furthest = {start}, start
    for end in range(start + 1, len(text) + 1):
        if not text[end : end + 1].isalnum() and any(text[one:end] in names for one in starts):
            furthest = end
            if text.startswith(", ", end):
                starts.add(end + len(", "))
    return furthest
