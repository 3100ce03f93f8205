"""What a refresh says when it is done."""

import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ..data_contracts import KakapError
from ..data_contracts.reasons import counted
from ..data_contracts.vocabulary import NOT_ASSESSED, SYNTHETIC_NOTICE
from ..flows import RefreshResult
from ..ingest.forget import Withdrawal
from ..reading import fault_notes
from ..sql import connect
from ..sql.tables import read_status
from .project_reports import print_row_account, print_statuses
from .terminal import tell, wrapped

_DATA_FINDINGS = "SELECT message FROM diagnostics WHERE method = 'data' AND NOT passed"


def report_refresh(project: Path, result: RefreshResult, *, lists_statuses: bool) -> None:
    """Raises KakapError if there were files and none could be read, so that a scheduler notices."""
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    with connect(project) as connection:
        for note in fault_notes(connection):
            tell(note)
        for (message,) in connection.sql(_DATA_FINDINGS).fetchall():
            tell(f"Note: {message}")
        loads = connection.table("loads").pl()
        statuses = read_status(connection)
    if loads.is_empty():
        tell(f"Warning: {project / 'inbox'} is empty.")
    if result.failure:
        raise KakapError(result.failure)
    print()
    print(wrapped(result.summary))
    print_row_account(loads)
    if lists_statuses:
        print()
        print_statuses(statuses)
        print()
    else:
        assessed = len(statuses.filter(pl.col("status") != NOT_ASSESSED))
        stocks = counted(len(statuses), "stock")
        print(wrapped(f"{assessed:,} of {stocks} have a status; `kakap status` lists them all."))
    if statuses["synthetic"].any():
        print(SYNTHETIC_NOTICE)
    print(f"Warehouse: {result.warehouse}")
    print_briefs(result.briefs)


def print_briefs(paths: Sequence[Path]) -> None:
    """A fishery has hundreds, so only the first is named."""
    if len(paths) > 1:
        print(f"Briefs:    {len(paths):,} files in {os.path.commonpath(paths)}")
    if paths:
        print(f"Brief:     {paths[0]}")


def report_withdrawn(withdrawals: Sequence[Withdrawal]) -> None:
    """What `kakap forget` took away."""
    for one in withdrawals:
        versions = f" in {one.versions} versions" if one.versions > 1 else ""
        twin = f" The same rows are still in use from {one.twin}." if one.twin else ""
        print(wrapped(f"Withdrawn: {one.file}, with {counted(one.rows, 'row')}{versions}.{twin}"))
    print("`kakap rollback` takes this back.")
