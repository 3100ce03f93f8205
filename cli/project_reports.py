"""What the commands say about loads and statuses."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ..assess.status import MEANINGS, area_notes, cautions_in, trend_notes
from ..briefs.words import chance
from ..data_contracts.inputs.faults import FAULTS
from ..data_contracts.reasons import Reason, counted
from ..data_contracts.vocabulary import NOT_ASSESSED, POSSIBLE_HYPERSTABILITY
from ..ingest.check import CheckReport
from ..reading import FATES
from .options import Format
from .rows import print_rows
from .terminal import tell, wrapped

_CHANCE_NOTE = (
    "The chance is that of the status, given the uncertainty of the index and of SPR but not any "
    "bias in them. The table status_odds has the other statuses' chances."
)

_Row = Mapping[str, Any]

_COUNTS = ("accepted", "waiting", "repeated", "filtered", "rejected")
_LOAD_COLUMNS = ("file", "part", "input_table", "outcome", "rows_read", *_COUNTS)
_FINDING_COLUMNS = ("level", "rule", "row_count", "line", "message", "remedy")
_FILES_SHOWN_PER_RULE = 5


def print_row_account(loads: pl.DataFrame) -> None:
    """The totals of the loads table."""
    files = loads.filter(pl.col("outcome").is_in(["loaded", "copy"])).n_unique(["file", "hash"])
    parts = ", ".join(
        f"{loads[words.split()[0]].sum():,} {words}"
        for words in ("accepted", "repeated or replaced", "filtered", "rejected")
    )
    rows_read = counted(int(loads["rows_read"].sum()), "row")
    print(wrapped(f"In all, {rows_read} in {counted(files, 'file')}: {parts}."))


def print_statuses(statuses: pl.DataFrame) -> None:
    """Worst status first; under each, a line per species and gear with its areas."""
    if statuses["spr"].count():
        print(wrapped("Each area is followed by its SPR."), end="\n\n")
    # An assessed stock's reason also holds notes of its own, which go under its line.
    meaning = pl.col("status").replace_strict(MEANINGS, default=pl.col("reason"))
    for status in (*MEANINGS, NOT_ASSESSED):
        stocks = statuses.filter(status=status).with_columns(reason=meaning)
        if stocks.is_empty():
            continue
        print(f"{status} ({counted(len(stocks), 'stock')})")
        for (reason,), same in stocks.group_by("reason", maintain_order=True):
            print(wrapped(reason, indent="  ", hanging=""))
            for _, of_series in same.group_by("species", "gear", "year", maintain_order=True):
                line = wrapped(_series_line(of_series), indent="    ")
                print(line.replace("\N{NO-BREAK SPACE}", " "))
                if status != NOT_ASSESSED and (notes := _series_notes(of_series)):
                    print(wrapped(" ".join(notes), indent="      ", hanging=""))
        print()
    cells = statuses.filter(pl.col("status") != NOT_ASSESSED)["cautions"]
    cautions = {name for cell in cells for name in cautions_in(cell)}
    if POSSIBLE_HYPERSTABILITY in cautions:
        print(wrapped(f"^ {Reason(POSSIBLE_HYPERSTABILITY)}"))
    if cautions - {POSSIBLE_HYPERSTABILITY}:
        print(wrapped("* Take care: stock_status.cautions names the checks that failed."))
    if statuses["probability"].count():
        print(wrapped(_CHANCE_NOTE))


def _series_line(stocks: pl.DataFrame) -> str:
    species, gear, year = stocks.select("species", "gear", "year").row(0)
    rows = stocks.select("area", "spr", "cautions", "probability").rows()
    return f"{species}, {gear}, {year or 'undated'}: {', '.join(_area(*row) for row in rows)}"


def _area(area: str, spr: float | None, cautions: str | None, probability: float | None) -> str:
    if spr is None:
        return area
    # Hyperstability is a reading of the stock, not a fault of the fit, and has its own mark.
    names = set(cautions_in(cautions))
    marks = "*" * bool(names - {POSSIBLE_HYPERSTABILITY}) + "^" * (POSSIBLE_HYPERSTABILITY in names)
    odds = "" if probability is None else f", chance {chance(probability)}"
    return area + f" ({spr:.1%}{marks}{odds})".replace(" ", "\N{NO-BREAK SPACE}")


def _series_notes(stocks: pl.DataFrame) -> list[str]:
    notes = trend_notes(*stocks.select("trend", "weighted_trend", "detectable_change").row(0))
    areas = stocks.select("area", "area_trend", "trend").rows()
    return [*map(str, notes), *(str(note) for area in areas for note in area_notes(*area))]


def print_check(report: CheckReport, output: Format) -> bool:
    """Returns whether anything is wrong."""
    findings = report.findings
    if report.is_warehouse_outdated:
        tell("Note: the warehouse's trips are not consulted until a refresh has upgraded it.")
    faults = _faults(report.loads, findings)
    if output is Format.TABLE:
        for load in report.loads.iter_rows(named=True):
            _print_load(load)
        groups = findings.group_by("level", "rule", maintain_order=True)
        for (level, rule), same in sorted(groups, key=lambda group: [*FATES].index(group[0][0])):
            _print_rule(level, rule, same)
        print("\n" + wrapped(f"To mend: {', '.join(faults)}." if faults else "Nothing is wrong."))
    else:
        print_rows((*_LOAD_COLUMNS, *_FINDING_COLUMNS), _rows(report.loads, findings), output)
    return bool(faults)


def _faults(loads: pl.DataFrame, findings: pl.DataFrame) -> list[str]:
    unread = len(loads.filter(pl.col("outcome").is_in(["unreadable", "waiting"])))
    rows = {
        level: int(findings.filter(level=level)["row_count"].sum())
        for level in ("rejected", "warning")
    }
    return [f"{counted(unread, 'file')} not read"] * bool(unread) + [
        f"{counted(count, 'row')} {FATES[level]}" for level, count in rows.items() if count
    ]


def _print_load(load: _Row) -> None:
    place = ": ".join(filter(None, (load["file"], load["part"])))
    if load["outcome"] != "loaded":
        verdict = "is skipped" if load["outcome"] in ("copy", "ignored") else "CANNOT BE READ"
        print(wrapped(f"{place} {verdict}: {load['message']}."))
        return
    counts = ", ".join(f"{load[name]:,} {name}" for name in _COUNTS if load[name])
    rows = f"{counted(load['rows_read'], 'row')} of {load['input_table']}"
    print(wrapped(f"{place}: {rows}{f' ({counts})' if counts else ''}"))
    notes = [
        f"{one['row_count']:,} filtered: {one['reason']}" for one in load["filter_reasons"] or []
    ]
    if load["waiting"]:
        notes.append("the waiting rows look sound; check them with the tables that they refer to")
    for note in filter(None, (*notes, load["message"])):
        print(wrapped(f"- {note}", indent="  "))


def _print_rule(level: str, rule: str, groups: pl.DataFrame) -> None:
    fault = FAULTS[rule]
    print(f"\n{rule}: {counted(int(groups['row_count'].sum()), 'row')} {FATES[level]}")
    print(wrapped(fault.meaning, indent="  ", hanging=""))
    for place, count, examples in (
        groups.select("place", "row_count", "examples").head(_FILES_SHOWN_PER_RULE).rows()
    ):
        print(wrapped(place, indent="    "))
        for example in examples:
            print(wrapped(f"line {example['line']}: {example['message']}", indent="      "))
        if count > len(examples):
            print(f"      and {count - len(examples):,} more")
    if len(groups) > _FILES_SHOWN_PER_RULE:
        others = counted(len(groups) - _FILES_SHOWN_PER_RULE, "more file")
        print(f"    and rows of {others}; --format csv lists each")
    print(wrapped(f"To mend: {fault.remedy}", indent="  "))


def _rows(loads: pl.DataFrame, findings: pl.DataFrame) -> Iterator[list[object]]:
    """One for each load, and one for each rule that it breaks."""
    for load in loads.iter_rows(named=True):
        head = [load[column] for column in _LOAD_COLUMNS]
        yield [*head, None, None, None, None, load["message"], None]
        for one in findings.filter(load_id=load["load_id"]).iter_rows(named=True):
            first, remedy = one["examples"][0], FAULTS[one["rule"]].remedy
            yield [
                *head,
                one["level"],
                one["rule"],
                one["row_count"],
                first["line"],
                first["message"],
                remedy,
            ]
