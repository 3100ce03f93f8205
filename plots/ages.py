"""The fits of the age-based methods, each beside its data."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..assess.age_biology import Part
from ..briefs.words import Wording
from ..models.age import AgeFit
from ..models.age.per_recruit import THRESHOLD_BIOMASS
from .style import BLUE, GREY, ORANGE, PALE_GREY, panels_saved_as

_SEX_LINES = {"": (GREY, "-"), "female": (ORANGE, "-"), "male": (BLUE, "--")}


def save_age_fits(stocks: Sequence[tuple[str, Sequence[Part]]], words: Wording, path: Path) -> None:
    """A panel for each analysis of each titled stock, and for each year where it has years."""
    labels = words["age_figure"]
    fits: dict[tuple[str, str, int | None], dict[str, AgeFit]] = {}
    for title, parts in stocks:
        for part in parts:
            if part.fit and part.variant in _SEX_LINES:
                kind = f"{part.method}_{part.by}" if part.by else part.method
                fits.setdefault((title, kind, part.year), {})[part.variant] = part.fit
    with panels_saved_as(path, len(fits)) as panels:
        for axes, ((title, kind, year), by_sex) in zip(panels, fits.items(), strict=True):
            if kind == "age_catch_curve":
                _draw_catch_curve(axes, by_sex[""], labels)
            elif kind == "per_recruit":
                _draw_per_recruit(axes, by_sex[""], labels)
            else:
                _draw_by_sex(axes, by_sex, labels)
            if kind == "gonad_index":
                axes.set_xticks(range(1, 13))
            own = labels[kind]
            title = title if year is None else f"{title}, {year}"
            axes.set(title=f"{title}: {own['title']}", xlabel=own["x"], ylabel=own["y"])
            if not kind.startswith("maturity"):
                axes.set_ylim(bottom=0)
            axes.legend()


def _draw_by_sex(axes: Axes, fits: Mapping[str, AgeFit], labels: Wording) -> None:
    sexed_fish = sum(fit.fish for sex, fit in fits.items() if sex)
    for sex, fit in fits.items():
        # In a sample of one sex, all the fish are that sex.
        if not sex and any(other is fit for name, other in fits.items() if name):
            continue
        colour, line = _SEX_LINES[sex]
        # Maturity is drawn as shares, which would not coincide with those of the sexes.
        is_shares = not {"l50", "a50"}.isdisjoint(fit.indicators)
        if sex or not sexed_fish or (fit.fish > sexed_fish and not is_shares):
            alpha = 0.7 if is_shares else 0.3
            axes.plot(*fit.observed, ".", color=colour, alpha=alpha, markeredgewidth=0, zorder=1)
        marker = "o" if any(name.startswith("gsi") for name in fit.indicators) else ""
        label = labels[sex or "all_fish"]
        axes.plot(*fit.fitted, line, color=colour, marker=marker, markersize=3, label=label)


def _draw_catch_curve(axes: Axes, fit: AgeFit, labels: Wording) -> None:
    axes.bar(*fit.observed, width=0.9, color=PALE_GREY, label=labels["aged"])
    axes.plot(*fit.fitted, color=BLUE, label=labels["fitted"])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_per_recruit(axes: Axes, fit: AgeFit, labels: Wording) -> None:
    biomass = fit.indicators["b_b0"]
    axes.plot(*fit.fitted, color=BLUE, label=labels["equilibrium"])
    axes.axhline(THRESHOLD_BIOMASS, color=GREY, linestyle=":", label=labels["threshold"])
    axes.vlines(fit.observed[0], biomass.lower or 0, biomass.upper or 0, color=ORANGE)
    axes.plot(*fit.observed, "o", color=ORANGE, clip_on=False, label=labels["estimate"])
