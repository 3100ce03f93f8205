"""What the Python functions return: rows, checks, notes and a figure. And the combined status."""

import html
import io
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from pkgutil import resolve_name
from typing import IO, TYPE_CHECKING, Any, Self, get_args

import polars as pl

from .assess.attempt import Refusal, failed_checks
from .assess.names import find_name
from .assess.status import combine, spr_class
from .data_contracts.errors import ArgumentError, NotAssessedError
from .data_contracts.reasons import Reason, listed
from .data_contracts.vocabulary import NOT_ASSESSED, Verdict
from .ingest.project_files import settings_from
from .models import Check
from .runtime.files import as_kakap_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FigurePath = str | os.PathLike[str] | IO[bytes] | None

_ESTIMATE_SCHEMA = pl.Schema(
    {"stock": pl.String, "year": pl.Int64, "method": pl.String, "indicator": pl.String}
    | dict.fromkeys(("estimate", "lower", "upper"), pl.Float64)
)
_LOOK: dict[str, Any] = {
    **{"tbl_rows": 40, "tbl_cols": -1, "fmt_str_lengths": 400, "float_precision": 3},
    **{"tbl_hide_column_data_types": True, "tbl_hide_dataframe_shape": True},
}
# Of maturity and of selection alike.
_OF_SEVERAL_METHODS = ("a50", "a95")


@dataclass(frozen=True, kw_only=True)
class FitCheck(Check):
    """A check, with the fit that it is of."""

    stock: str
    year: int | None
    method: str


class Result:
    """The rows that a command would print, with what it would say and draw beside them."""

    checks: tuple[Check, ...] = ()
    """Every check, passed or not. A fit that was refused has a failed one named `assessed`."""
    notes: Sequence[str] = ()
    """The figures that were used, and each warning."""
    rejects: pl.DataFrame = pl.DataFrame()
    """The rows of the input that could not be used, and why."""

    def __init__(
        self,
        _rows: pl.DataFrame,
        _draw: Callable[[], "Figure"],
        _checks: Iterable[Check] = (),
        _words: str = "",
    ) -> None:
        self._rows, self._draw, self._words = _rows, _draw, _words
        self.checks = tuple(_checks)

    def to_polars(self) -> pl.DataFrame:
        return self._rows.clone()

    def to_pandas(self) -> Any:
        return self._rows.to_pandas()

    def plot(self, path: FigurePath = None) -> "Figure":
        """The matplotlib figure. With a path, it is also saved as .png, .svg or .pdf."""
        return presented(self._draw(), path)

    def __str__(self) -> str:
        with pl.Config(**_LOOK):
            return self._words or str(self._shown())

    def __repr__(self) -> str:
        return "\n".join((str(self), *self.notes))

    def _repr_html_(self) -> str:
        with pl.Config(**_LOOK):
            rows = self._shown()._repr_html_()
        body = f"<pre>{html.escape(self._words)}</pre>" if self._words else rows
        return body + "".join(f"<div>{html.escape(note)}</div>" for note in self.notes)

    def _shown(self) -> pl.DataFrame:
        return self._rows


class Estimates(Result):
    """Rows of stock, year, method, indicator, estimate, lower and upper."""

    def estimate(
        self,
        indicator: str,
        *,
        stock: str | None = None,
        year: int | None = None,
        method: str | None = None,
    ) -> float:
        """One estimate, by default of the latest year that has data. One stock needs no naming.

        Raises NotAssessedError if that year has none, rather than give an earlier year's.
        """
        checks = [one for one in self.checks if isinstance(one, FitCheck)]
        stocks = sorted({one.stock for one in checks})
        if stock is None and len(stocks) > 1:
            raise ArgumentError("Choose a {stock}. The result has: {had}.", had=listed(stocks))
        stock = stocks[0] if stock is None else find_name(str(stock), stocks, "stock")
        indicator = find_name(indicator, set(self._rows["indicator"]), "indicator")
        methods = sorted(set(self._rows.filter(indicator=indicator)["method"]))
        if method is None and (len(methods) > 1 or indicator in _OF_SEVERAL_METHODS):
            text = "Choose a {method}, since several give {name}. The result has: {had}."
            raise ArgumentError(text, name=indicator, had=listed(methods))
        method = methods[0] if method is None else find_name(method, methods, "method")
        checks = [one for one in checks if (one.stock, one.method) == (stock, method)]
        if year is None:
            year = max((one.year for one in checks if one.year is not None), default=None)
        rows = self._rows.filter(
            pl.col("year").eq_missing(as_year(year)),
            stock=stock,
            method=method,
            indicator=indicator,
        )
        if len(rows):
            return float(rows["estimate"][0])
        for one in failed_checks(one for one in checks if one.year == year):
            if one.name == "assessed" and one.reason:
                raise NotAssessedError(one.reason)
        raise NotAssessedError(Reason("no_estimate", indicator=indicator, stock=stock, year=year))


class StockStatus(str, Result):
    """A status, such as "healthy", which can be compared as text and has the rest beside it."""

    def __new__(cls, rows: pl.DataFrame, *_: object) -> Self:
        return super().__new__(cls, rows["status"].item())

    def __getnewargs__(self) -> tuple[Any]:
        return (self._rows,)

    def __repr__(self) -> str:
        return f"{self}: {self.reason}"

    @property
    def status(self) -> str:
        return str(self)

    @property
    def spr_class(self) -> str:
        return str(self._rows["spr_class"].item())

    @property
    def reason(self) -> str:
        """What the status means, or why there is none."""
        return str(self._rows["reason"].item())


def status(
    trend: str | None = None, spr: float | None = None, *, settings: object = None
) -> StockStatus:
    """The status by the combined table, from a CPUE trend and an SPR.

    `trend` is increasing, stable or decreasing, and `spr` a fraction. Without either, the status
    is not_assessed. `settings` may move the edges of the SPR classes.
    """
    verdicts = get_args(Verdict)
    if not isinstance(trend, str | None) or trend not in (*verdicts, NOT_ASSESSED, None):
        raise ArgumentError(
            "{trend} must be one of {all}, not {value!r}", all=listed(verdicts), value=trend
        )
    given: object = spr
    if given is not None and (not isinstance(given, Real) or float(given) < 0 or float(given) > 1):
        raise ArgumentError("{spr} must be a fraction from 0 to 1, not {value!r}", value=spr)
    spr = None if spr is None or math.isnan(spr) else float(spr)
    with as_kakap_errors():
        edges = settings_from(settings)[0].status
    missing = Refusal(Reason("none_given"))
    level = None if spr is None else spr_class(spr, edges)
    verdict = next((one for one in verdicts if one == trend), None)
    name, reason = combine(verdict or missing, level or missing)
    row = {"trend": verdict or NOT_ASSESSED, "spr": spr, "spr_class": level or NOT_ASSESSED}
    rows = pl.DataFrame([{**row, "status": name, "reason": str(reason)}]).cast({"spr": pl.Float64})

    return StockStatus(rows, drawing("status:status_figure", verdict, spr, edges))


def as_year(year: object) -> int | None:
    if year is not None and not isinstance(year, Integral):
        raise ArgumentError("{year} must be a whole number, not {value!r}", value=year)
    return None if year is None else int(year)


def estimate_frame(rows: Iterable[dict[str, object]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), _ESTIMATE_SCHEMA)


def fit_checks(stock: str, rows: Iterable[dict[str, Any]]) -> Iterator[FitCheck]:
    """From a stock's rows of `diagnostics`."""
    for row in rows:
        found = row["check_name"], row["passed"], row["value"], str(row["message"] or "")
        yield FitCheck(*found, row["message"], stock=stock, year=row["year"], method=row["method"])


def doubts_of(checks: Iterable[Check] | Refusal, *, but: str = "") -> list[str]:
    """Why there is no result, or the message of each failed check but the named one."""
    if isinstance(checks, Refusal):
        return [f"not assessed, because {checks.reason}."]
    return [check.message for check in failed_checks(checks) if check.name != but]


def grouped(pairs: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    """Each text with all that it concerns, in the order of first mention."""
    subjects: dict[str, list[Any]] = {}
    for text, subject in pairs:
        subjects.setdefault(text, []).append(subject)
    return subjects


def drawing(function: str, *arguments: object) -> Callable[[], "Figure"]:
    """A function of plots/, as module:name. It is named, so that matplotlib waits until needed."""
    return partial(_draw, f"kakap.plots.{function}", *arguments)


def _draw(function: str, *arguments: object) -> "Figure":
    figure: Figure = resolve_name(function)(*arguments)
    return figure


def presented(figure: "Figure", path: FigurePath) -> "Figure":
    """Saved if there is a path, and able to show itself in a notebook without pyplot."""
    from .plots.style import save_figure

    def as_png() -> bytes:
        save_figure(figure, picture := io.BytesIO())
        return picture.getvalue()

    if path is not None:
        with as_kakap_errors():
            save_figure(figure, os.fspath(path) if isinstance(path, os.PathLike) else path)
    figure.__dict__["_repr_png_"] = as_png
    return figure
