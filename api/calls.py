"""One call of a method on tables, from Python or from its command: arguments, settings, files."""

import inspect
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from .assess.files import Source, load_alone
from .assess.options import Arguments, Command, Option
from .data_contracts import KakapError, Settings
from .data_contracts.errors import ArgumentError
from .data_contracts.reasons import counted
from .ingest.project_files import settings_from
from .reading import fault_notes
from .results import Result
from .runtime.files import as_kakap_errors
from .runtime.progress import Progress, no_progress
from .tables import as_file

_ShowingProgress = Callable[[], AbstractContextManager[Progress]]

_MM_PER_CM = 10
_SPECIES_COLUMNS = {
    **{"lmax_cm": "lmax_cm", "linf_cm": "linf_cm", "l50_cm": "lmat_cm", "l95_cm": "lmat95_cm"},
    **{"family": "family", "k": "k_per_year", "mk": "m_k", "m": "m_per_year"},
}


@dataclass
class Call:
    """A command passes `on_note` and `on_rows` to print each as it comes."""

    command: Command
    arguments: Arguments
    scratch_dir: Path
    on_note: Callable[[str], None]
    on_rows: Callable[[Result], None]
    showing_progress: _ShowingProgress
    notes: list[str] = field(default_factory=list)
    rejects: pl.DataFrame = field(default_factory=pl.DataFrame)

    def tell(self, note: str) -> None:
        self.notes.append(note)
        self.on_note(note)

    @property
    def units_per_cm(self) -> int:
        return _MM_PER_CM if self.arguments.get("unit") == "mm" else 1

    @property
    def given(self) -> dict[str, Any]:
        """The options that have a value, by their keys, with lengths in cm."""

        def in_cm(option: Option, value: Any) -> Any:
            if option.kind == "length_range":
                return tuple(one / self.units_per_cm for one in value)
            return value / self.units_per_cm if option.kind == "length" else value

        return {
            option.key: in_cm(option, value)
            for option in self.command.options
            if option.kind not in ("table", "path")
            if (value := self.arguments[option.name]) is not None
        }

    @property
    def figures(self) -> dict[str, object]:
        """The life history that was given, as columns of the species table."""
        return {_SPECIES_COLUMNS[k]: one for k, one in self.given.items() if k in _SPECIES_COLUMNS}

    def settings(self) -> Settings:
        """The defaults, then the given settings, then the options."""
        values = settings_from(self.arguments["settings"])[0].model_dump()
        for option in (one for one in self.command.options if one.setting):
            value = self.arguments[option.name]
            if value is not None and (value or option.kind != "flag"):
                section, key = option.setting.split(".")
                values[section][key] = value
        return settings_from(values)[0]

    def source(self, name: str, *tables: str) -> Source:
        """The argument of that name, which must hold one of these tables."""
        return Source(*as_file(self.arguments[name], name, self.scratch_dir), tables)

    @contextmanager
    def loaded(
        self, sources: list[Source], settings: Settings, figures: Mapping[str, object] | None = None
    ) -> Iterator[DuckDBPyConnection]:
        """Their clean layer. Faults are told afterwards, when only the chosen stock's are left."""
        if self.arguments.get("species_table") is not None:
            sources = [*sources, self.source("species_table", "species")]
        file = self.arguments["settings"]
        folder = file.parent if isinstance(file, Path) else Path()
        with load_alone(sources, settings, folder, figures) as connection:
            try:
                yield connection
            finally:
                self.rejects = connection.table("rejects").pl().drop("load_id")
                for note in fault_notes(connection):
                    self.tell(note)

    def give(self, result: Result) -> None:
        """It shares this call's notes, so it also gets those that are told after its rows."""
        result.notes, result.rejects = self.notes, self.rejects
        self.on_rows(result)

    def finish(self, draw: Callable[[Path], object]) -> None:
        if path := self.arguments["plot"]:
            draw(path)
            self.tell(f"Figure: {path}")


def perform(
    command: Command,
    arguments: Arguments,
    on_note: Callable[[str], None],
    on_rows: Callable[[Result], None] = lambda _: None,
    showing_progress: _ShowingProgress = lambda: nullcontext(no_progress),
) -> Result:
    """Raises ArgumentError before any table is read."""
    checked = _checked(command, arguments)
    answer: Callable[[Call], Result] = resolve_name(command.answered_by)
    with as_kakap_errors(), TemporaryDirectory(prefix="kakap-") as scratch:
        return answer(Call(command, checked, Path(scratch), on_note, on_rows, showing_progress))


def python_function(command: Command) -> Callable[..., Result]:
    """With the signature and the help that the command's options give it."""
    Parameter = inspect.Parameter  # noqa: N806
    signature = inspect.Signature(
        [Parameter(one.name, Parameter.POSITIONAL_OR_KEYWORD) for one in command.tables]
        + [
            Parameter(
                one.name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if one.required else one.typed_default,
            )
            for one in command.options
        ]
    )

    def function(*tables: object, **options: object) -> Result:
        notes: list[str] = []
        try:
            arguments = _bound(command.name, signature, tables, options)
            result = perform(command, arguments, notes.append)
        except KakapError as error:
            for note in notes:
                error.add_note(note)
            raise
        # A script that only takes the rows would otherwise never hear of them.
        if count := len(result.rejects):
            message = f"Kakap rejected {counted(count, 'row')}; see the result's .rejects."
            warnings.warn(message, stacklevel=2)
        return result

    lines = (f"{one.name}: {one.help}" for one in (*command.tables, *command.options))
    function.__doc__ = "\n".join((command.summary, "", *lines))
    function.__name__ = function.__qualname__ = command.name
    function.__module__ = __package__
    function.__dict__["__signature__"] = signature
    return function


def _bound(
    name: str, signature: inspect.Signature, tables: tuple[object, ...], options: Arguments
) -> Arguments:
    for unknown in options.keys() - signature.parameters.keys():
        nearest = get_close_matches(unknown.lower(), signature.parameters, n=1)
        hint = f"Did you mean {nearest[0]}?" if nearest else f"See help(kakap.{name})."
        raise ArgumentError("There is no argument '{name}'. {hint}", name=unknown, hint=hint)
    try:
        return signature.bind(*tables, **options).arguments
    except TypeError as error:
        raise ArgumentError("kakap.{name}: {cause}.", name=name, cause=error) from error


def _checked(command: Command, arguments: Arguments) -> Arguments:
    checked = {one.name: arguments[one.name] for one in command.tables}
    for option in command.options:
        value = arguments.get(option.name)
        if value is None and not option.required:
            checked[option.name] = option.typed_default
        elif (read := _read(option, value)) is not None:
            checked[option.name] = read
        else:
            text = f"{{{option.name}}} must be {_wanted(option)}, not {{value!r}}"
            raise ArgumentError(text, value=value)
    for text, applies in command.refuses.items():
        if applies(checked):
            raise ArgumentError(text)
    return checked


def _read(option: Option, value: Any) -> Any:
    """The value in its one form, or None if it will not do. A command gives lists as text."""
    match option.kind:
        case "table":
            return value
        case "path":
            if isinstance(value, str | os.PathLike):
                return Path(value).expanduser()
            return value if option.name == "settings" else None
        case "flag" | "switch":
            return bool(value) if value in (True, False) else None
        case "text":
            # An area, a gear or a species may be known by a number.
            value = str(value) if isinstance(value, Integral) else value
            is_known = isinstance(value, str) and (value in option.choices or not option.choices)
            return value if is_known else None
        case "integer":
            return int(value) if isinstance(value, Integral) and int(value) > option.above else None
        case "number" | "length":
            is_number = isinstance(value, Real) and math.isfinite(value)
            return (
                float(value) if is_number and option.above < float(value) <= option.most else None
            )
    with suppress(TypeError, ValueError, AttributeError):
        parts = value.split(",") if isinstance(value, str) else value
        if option.kind == "names":
            return tuple(name for name in parts if name.strip())
        low, high = map(float, parts)
        return (low, high) if 0 < low < high < math.inf else None
    return None


def _wanted(option: Option) -> str:
    most = f" and at most {option.most:g}" if option.most < math.inf else ""
    wanted = {
        "path": "a path",
        "text": f"one of {', '.join(option.choices)}" if option.choices else "a name",
        "names": "a list of names",
        "integer": f"a whole number from {option.above + 1:g}",
        **dict.fromkeys(("flag", "switch"), "True or False"),
        **dict.fromkeys(("number", "length"), f"a number above {option.above:g}{most}"),
    }
    return wanted.get(option.kind, "two numbers above 0, the smaller first, such as 0.5,4")
