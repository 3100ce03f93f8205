"""What `kakap check` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ..data_contracts._faults import FAULTS
from ..ingest._check import CheckReport
from ..models._phrases import counted
from ._options import Format
from ._reports import FATES
from ._rows import print_rows
from ._terminal import tell, wrapped

_Row = Mapping[str, Any]

_COUNTS = ("accepted", "waiting", "repeated", "filtered", "rejected")
_LOAD_COLUMNS = ("file", "part", "input_table", "outcome", "rows_read", *_COUNTS)
_FINDING_COLUMNS = ("level", "rule", "row_count", "line", "message", "remedy")
_FILES_SHOWN_PER_RULE = 5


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
