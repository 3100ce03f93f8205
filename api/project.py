"""`kakap.Project`: a project folder, as the commands use it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

import polars as pl

from .assess.names import as_published, find_name
from .data_contracts import KakapError
from .data_contracts.errors import ArgumentError
from .ingest.project_files import create_project
from .runtime.files import as_kakap_errors
from .sql import connect
from .sql.console import Analyst
from .sql.tables import read_status
from .sql.warehouse import WAREHOUSE_FOLDER

if TYPE_CHECKING:
    from .flows import RefreshResult


class Project:
    """Each call opens the current snapshot and closes it again, so it never blocks a refresh."""

    def __init__(self, folder: str | os.PathLike[str] = ".") -> None:
        self.folder = Path(folder).expanduser()

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    @classmethod
    def init(cls, folder: str | os.PathLike[str]) -> Self:
        """Starts an empty project, with settings and input templates. It overwrites nothing."""
        project = cls(folder)
        with as_kakap_errors():
            create_project(project.folder)
        return project

    def refresh(
        self, *, briefs: bool = True, full: bool = False, prefect: bool = False
    ) -> "RefreshResult":
        """Loads the inbox, assesses the stocks, publishes a snapshot and writes the briefs."""
        from .flows import refresh

        with as_kakap_errors():
            result = refresh(self.folder, prefect=prefect, briefs=briefs, full=full)
        if result.failure:
            raise KakapError(result.failure)
        return result

    def sql(
        self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None
    ) -> pl.DataFrame:
        """The rows of a query, read-only. `parameters` fill each ? or $name in it."""
        with as_kakap_errors(), connect(self.folder) as connection:
            return Analyst(connection, self.folder / WAREHOUSE_FOLDER).frame(query, parameters)

    def status(
        self,
        *,
        species: str | None = None,
        area: str | None = None,
        year: int | None = None,
        all_years: bool = False,
    ) -> pl.DataFrame:
        """Rows of stock_status: by default each stock's latest."""
        if year is not None and not str(year).lstrip("-").isdecimal():
            raise ArgumentError("{year} must be a whole number, not {value!r}", value=year)
        with as_kakap_errors(), connect(self.folder) as connection:
            stocks = read_status(connection)
            species = species and as_published(connection, species, "species")
            return read_status(
                connection,
                species=species and find_name(species, set(stocks["species"]), "species"),
                area=area and find_name(str(area), set(stocks["area"]), "area"),
                year=year and int(year),
                all_years=all_years,
            )
