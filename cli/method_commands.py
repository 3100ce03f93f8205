"""The commands that run one method on files. Each follows from its declaration in api/."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..assess.options import Command, Option
from ..commands import VIEWS
from .options import Format, FormatOption

if TYPE_CHECKING:
    from ..results import Result

_TYPES: dict[str, type] = {
    **{"number": float, "length": float, "integer": int},
    **{"flag": bool, "switch": bool, "path": Path, "table": Path},
}
_METAVARS = {"names": "A,B", "path": "FILE", "table": "FILE"}


def as_typer_command(command: Command) -> Callable[..., None]:
    """A function whose signature shows Typer the command's arguments and flags."""

    def run(output: Format, **arguments: object) -> None:
        from ..calls import perform
        from ..data_contracts.errors import ArgumentError
        from .terminal import showing_progress, tell

        print_result = partial(_print, command, arguments.get("show"), output)
        try:
            perform(command, arguments, tell, print_result, showing_progress)
        except ArgumentError as error:
            raise typer.BadParameter(error.worded(_flag)) from error

    tables = (
        _parameter(one.name, Annotated[Path, typer.Argument(metavar=one.metavar, help=one.help)])
        for one in command.tables
    )
    output = _parameter("output", FormatOption, Format.TABLE)
    parameters = [*tables, *map(_as_parameter, command.options), output]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    run.__name__, run.__doc__ = command.name, command.summary
    return run


def _as_parameter(option: Option) -> inspect.Parameter:
    flag = _flag(option.name)
    flags = f"{flag}/--no-{flag[2:]}" if option.kind == "switch" else flag
    metavar = option.metavar or _METAVARS.get(option.kind)
    declared = typer.Option(flags, help=option.help, metavar=metavar)
    kind: Any = Literal[option.choices] if option.choices else _TYPES.get(option.kind, str)
    if option.required:
        return _parameter(option.name, Annotated[kind, declared])
    return _parameter(option.name, Annotated[kind | None, declared], option.typed_default)


def _parameter(name: str, kind: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _print(command: Command, view: object, output: Format, result: "Result") -> None:
    from .rows import print_rows
    from .terminal import printable

    rows = result.to_polars()
    if output is Format.TABLE and command.name == "advice":
        print(*map(printable, str(result).splitlines()), sep="\n")
    elif output is Format.TABLE and isinstance(view, str) and len(rows):
        print_rows(shown := VIEWS[view].columns.split(), rows.select(shown).iter_rows(), output)
    elif len(rows) or (view and output is not Format.TABLE):
        print_rows(rows.columns, rows.iter_rows(), output)
