"""The flags that all commands on one file of fish take, declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any

from . import options
from .options import Format, Unit

MM_PER_CM = 10


@dataclass(frozen=True, kw_only=True)
class FileFlags:
    """The file, the life history, and where the results go."""

    file: options.FishFile
    stock: options.StockOption = None
    lmax: options.LmaxOption = None
    family: options.FamilyOption = None
    linf: options.LinfOption = None
    k: options.KOption = None
    mk: options.MkOption = None
    m: options.MOption = None
    l50: options.L50Option = None
    l95: options.L95Option = None
    species_table: options.SpeciesTableOption = None
    seed: options.SeedOption = None
    plot: options.PlotOption = None
    settings: options.SettingsOption = None
    output: options.FormatOption = Format.TABLE

    @property
    def units_per_cm(self) -> int:
        return 1

    def in_cm(self, length: float | None) -> float | None:
        """A length that was typed as a flag."""
        return None if length is None else length / self.units_per_cm

    def files(self, *tables: str) -> dict[Path, tuple[str, ...]]:
        """The files to read, each with the tables that it may hold."""
        return {
            self.file: tables,
            **({self.species_table: ("species",)} if self.species_table else {}),
        }

    def figures(self) -> dict[str, object]:
        """The life history that was given, as columns of the species table."""
        lengths = {
            "lmax_cm": self.lmax,
            "linf_cm": self.linf,
            "lmat_cm": self.l50,
            "lmat95_cm": self.l95,
        }
        figures: dict[str, object] = {
            **{name: self.in_cm(length) for name, length in lengths.items()},
            **{"family": self.family, "k_per_year": self.k, "m_k": self.mk, "m_per_year": self.m},
        }
        return {name: value for name, value in figures.items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class LengthFlags(FileFlags):
    """Those of a file of lengths."""

    lengths_are: options.LengthsAreOption = None
    unit: options.UnitOption = None

    @property
    def units_per_cm(self) -> int:
        return MM_PER_CM if self.unit is Unit.MM else 1

    def held_growth(self) -> dict[str, Any]:
        """ELEFAN's ranges that hold --linf and --k where they were given."""
        held = {"linf_range_cm": self.in_cm(self.linf), "k_range_per_year": self.k}
        return {name: (value, value) for name, value in held.items() if value}


@dataclass(frozen=True, kw_only=True)
class YearlyFlags(LengthFlags):
    """Those of a method that takes growth as known, and fits each year."""

    growth: options.GrowthOption = None
    years: options.YearsOption = None


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of the first parameter's class in place of that parameter."""
    first, *own = inspect.signature(command).parameters.values()
    flags_class = first.annotation
    file, *shared = inspect.signature(flags_class).parameters.values()

    @wraps(command)
    def run(**values: Any) -> None:
        flags = flags_class(**{field.name: values.pop(field.name) for field in fields(flags_class)})
        command(flags, **values)

    parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in (file, *own, *shared)]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run
