"""The fits of the age-based methods, each beside its data."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..assess.age_biology import Part
from ..models.age import AgeFit
from ..models.age.per_recruit import THRESHOLD_BIOMASS
from .style import BLUE, GREY, ORANGE, PALE_GREY, panel_figure

_SEX_LINES = {
    "": (GREY, "-", "All fish"),
    "female": (ORANGE, "-", "Females"),
    "male": (BLUE, "--", "Males"),
}
_TITLE_AND_AXES = {
    "length_weight": ("weight at length", "Length (cm)", "Weight (g)"),
    "growth": ("growth", "Age (years)", "Length (cm)"),
    "maturity_at_length": ("maturity at length", "Length (cm)", "Share mature"),
    "maturity_at_age": ("maturity at age", "Age (years)", "Share mature"),
    "gonad_index": ("gonad index", "Month", "Gonad weight / body weight"),
    "age_catch_curve": ("catch curve", "Age (years)", "Fish"),
    "per_recruit": ("spawning biomass", "F (per year)", "Share of the unfished"),
}


def age_figure(stocks: Sequence[tuple[str, Sequence[Part]]]) -> Figure:
    """A panel for each analysis of each titled stock, and for each year where it has years."""
    fits: dict[tuple[str, str, int | None], dict[str, AgeFit]] = {}
    for title, parts in stocks:
        for part in parts:
            if part.fit and part.variant in _SEX_LINES:
                kind = f"{part.method}_{part.by}" if part.by else part.method
                fits.setdefault((title, kind, part.year), {})[part.variant] = part.fit
    with panel_figure(len(fits)) as (figure, panels):
        for axes, ((title, kind, year), by_sex) in zip(panels, fits.items(), strict=True):
            if kind == "age_catch_curve":
                _draw_catch_curve(axes, by_sex[""])
            elif kind == "per_recruit":
                _draw_per_recruit(axes, by_sex[""])
            else:
                _draw_by_sex(axes, by_sex)
            if kind == "gonad_index":
                axes.set_xticks(range(1, 13))
            name, x_label, y_label = _TITLE_AND_AXES[kind]
            title = title if year is None else f"{title}, {year}"
            axes.set(title=f"{title}: {name}", xlabel=x_label, ylabel=y_label)
            if not kind.startswith("maturity"):
                axes.set_ylim(bottom=0)
            axes.legend()
    return figure


def _draw_by_sex(axes: Axes, fits: Mapping[str, AgeFit]) -> None:
    sexed_fish = sum(fit.fish for sex, fit in fits.items() if sex)
    for sex, fit in fits.items():
        # In a sample of one sex, all the fish are that sex.
        if not sex and any(other is fit for name, other in fits.items() if name):
            continue
        colour, line, label = _SEX_LINES[sex]
        # Maturity is drawn as shares, which would not coincide with those of the sexes.
        is_shares = not {"l50", "a50"}.isdisjoint(fit.indicators)
        if sex or not sexed_fish or (fit.fish > sexed_fish and not is_shares):
            alpha = 0.7 if is_shares else 0.3
            axes.plot(*fit.observed, ".", color=colour, alpha=alpha, markeredgewidth=0, zorder=1)
        marker = "o" if any(name.startswith("gsi") for name in fit.indicators) else ""
        axes.plot(*fit.fitted, line, color=colour, marker=marker, markersize=3, label=label)


def _draw_catch_curve(axes: Axes, fit: AgeFit) -> None:
    axes.bar(*fit.observed, width=0.9, color=PALE_GREY, label="Aged")
    axes.plot(*fit.fitted, color=BLUE, label="Fitted")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_per_recruit(axes: Axes, fit: AgeFit) -> None:
    biomass = fit.indicators["b_b0"]
    axes.plot(*fit.fitted, color=BLUE, label="At each F")
    axes.axhline(THRESHOLD_BIOMASS, color=GREY, linestyle=":", label="Threshold")
    axes.vlines(fit.observed[0], biomass.lower or 0, biomass.upper or 0, color=ORANGE)
    axes.plot(*fit.observed, "o", color=ORANGE, clip_on=False, label="Estimate, 95% limits")
