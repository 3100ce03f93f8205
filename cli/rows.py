"""Prints rows on stdout as a table, CSV or JSON."""

import csv
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice, zip_longest

from ..export.safe_text import csv_cell
from .options import Format
from .terminal import printable, tell

_TABLE_ROWS = 1000
_GAP = "  "
_NARROWEST_WRAPPED = 24

Rows = Iterable[Sequence[object]]


def print_rows(
    columns: Sequence[str], rows: Rows, output: Format, *, cuts_to_fit: bool = False
) -> None:
    """CSV and JSON give every row at full precision; a table is for reading.

    `cuts_to_fit` leaves out the columns of a table that would run off the terminal.
    """
    if output is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(csv_cell, columns))
        writer.writerows(map(csv_cell, row) for row in rows)
    elif output is Format.JSON:
        _print_json(columns, rows)
    else:
        _print_table(columns, rows, cuts_to_fit)


def _print_json(columns: Sequence[str], rows: Rows) -> None:
    keys: list[str] = []
    for column in columns:
        while column in keys:
            column += "_"
        keys.append(column)
    separator = "\n"
    sys.stdout.write("[")
    for row in rows:
        record = _json_value(dict(zip(keys, row, strict=True)))
        sys.stdout.write(separator + json.dumps(record, ensure_ascii=False, default=str))
        separator = ",\n"
    sys.stdout.write("\n]\n")


def _json_value(value: object) -> object:
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value


def _print_table(columns: Sequence[str], rows: Rows, cuts_to_fit: bool) -> None:
    shown = list(islice(rows, _TABLE_ROWS + 1))
    values = [[row[i] for row in shown[:_TABLE_ROWS]] for i in range(len(columns))]
    is_number = [any(_is_number(value) for value in column) for column in values]
    texts = [
        [printable(name), *_cell_texts(column)]
        for name, column in zip(columns, values, strict=True)
    ]
    widths = _fitted_widths(texts)
    while cuts_to_fit and len(texts) > 1 and _excess_width(widths) > 0:
        del texts[-1], is_number[-1]
        widths = _fitted_widths(texts)
    for number, row in enumerate(zip(*texts, strict=True)):
        cells = [
            textwrap.wrap(text, width) if len(text) > width else [text]
            for text, width in zip(row, widths, strict=True)
        ]
        for parts in zip_longest(*cells, fillvalue=""):
            padded = [
                part.rjust(width) if right else part.ljust(width)
                for part, width, right in zip(parts, widths, is_number, strict=True)
            ]
            print(_GAP.join(padded).rstrip())
        if number == 0:
            print(_GAP.join("-" * width for width in widths))
    if unshown := columns[len(texts) :]:
        tell(f"No room for {', '.join(unshown)}. Select fewer columns, or use --format csv.")
    if len(shown) > _TABLE_ROWS:
        tell(f"Only the first {_TABLE_ROWS:,} rows are shown; --format csv gives them all.")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _cell_texts(values: Sequence[object]) -> list[str]:
    """A column's numbers share their decimals: enough for three digits of the smallest."""
    sizes = [abs(v) for v in values if isinstance(v, float) and math.isfinite(v) and v % 1]
    decimals = min(6, max(3, 2 - math.floor(math.log10(min(sizes))))) if sizes else 0

    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.1e}" if 0 < abs(value) < 10**-decimals else f"{value:.{decimals}f}"
        if isinstance(value, bool):
            return str(value).lower()
        return "" if value is None else printable(str(value)).replace("\n", " ")

    return [text(value) for value in values]


def _fitted_widths(texts: Sequence[Sequence[str]]) -> list[int]:
    """Wraps long prose to fit a terminal, but never cuts a number, an id or a name."""
    widths = [max(1, *map(len, column)) for column in texts]
    if not sys.stdout.isatty():
        return widths
    excess = _excess_width(widths)
    for i in sorted(range(len(widths)), key=lambda i: -widths[i]):
        longest_word = max(len(word) for text in texts[i] for word in text.split(" "))
        cut = max(0, min(excess, widths[i] - max(_NARROWEST_WRAPPED, longest_word)))
        widths[i] -= cut
        excess -= cut
    return widths


def _excess_width(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1) - shutil.get_terminal_size().columns
