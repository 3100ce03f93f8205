"""`kakap.Project`: a project folder, as the commands use it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import polars as pl

from .assess.names import as_published, find_name
from .data_contracts import KakapError
from .data_contracts.errors import ArgumentError
from .ingest.project_files import create_project
from .results import as_year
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
        if isinstance(parameters, Mapping):
            parameters = {name: _plain(one) for name, one in parameters.items()}
        elif isinstance(parameters, list | tuple):
            parameters = [_plain(one) for one in parameters]
        elif parameters is not None:
            raise ArgumentError("{parameters} must be a list, or a dictionary by name.")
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
        with as_kakap_errors(), connect(self.folder) as connection:
            stocks = read_status(connection)
            species = species and as_published(connection, species, "species")
            return read_status(
                connection,
                species=species and find_name(species, set(stocks["species"]), "species"),
                area=area and find_name(str(area), set(stocks["area"]), "area"),
                year=as_year(year),
                all_years=all_years,
            )


def _plain(value: object) -> object:
    """DuckDB takes none of NumPy's numbers, which is what a frame's cells are."""
    return value.item() if isinstance(value, np.generic) else value
