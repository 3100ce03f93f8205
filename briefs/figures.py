"""The figures of a brief, with their captions: CPUE, lengths, maps and vessel yield."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
import shapely

from ..data_contracts.vocabulary import NOT_ASSESSED
from ..plots.cpue import index_picture, yield_picture
from ..plots.lengths import by_year_picture, lengths_picture
from ..plots.maps import MappedArea, extent_of, map_picture
from ..plots.style import FULL_MM, HALF_MM
from .document import Block, Figure, Figures, Heading, Paragraph, bold, joined, plain
from .edition import Edition, sentence_case
from .results import Row, Stock, of_stock, reason_in

_MOST_FEATURED = 4
_METHODS = ("spr", "lbspr", "lbb", "age")

_MOST_MAPS = 4
# The width, and the most height.
_WHOLE_MAP_MM, _ZOOMED_MAP_MM = (FULL_MM, 66), (HALF_MM, 56)
_YIELD_DIGITS = 2


def index_section(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    """A figure for each of their species and gears that has an index."""
    series = sorted({(stock.species, row["gear"]) for stock in stocks for row in stock.history})
    drawn = (edition.once(("index", *key), partial(_index, edition, *key)) for key in series)
    words, figures = edition.words, [figure for figure in drawn if figure]
    yield Heading(words.text("cpue.heading"))
    yield Paragraph(words.text("cpue.note" if figures else "cpue.none"), "note")
    if figures:
        yield Figures(figures)


def _index(edition: Edition, species: str, gear: str) -> Figure | None:
    words, results = edition.words, edition.results
    index = results.index.filter(species=species, gear=gear)
    indexed_years = index.drop_nulls("standardized")["year"]
    if indexed_years.is_empty():
        return None
    whole = results.trends.filter(species=species, gear=gear).row(0, named=True)
    # Cut short at an earlier year, the series is no longer the one that cpue_trend is about.
    trend = whole if whole["years"] == len(indexed_years) else None
    years = {"first": str(indexed_years[0]), "last": str(indexed_years[-1])}
    name = words.text("cpue.name", species=words.species(species), gear=words.gear(gear), **years)
    if trend:
        verdict = _verdict(edition, trend)
    else:
        then = results.statuses.filter(
            pl.col("trend") != NOT_ASSESSED, species=species, gear=gear, year=indexed_years[-1]
        )
        verdict = f"{edition.trend({'trend': then['trend'].first()})}."
    alt = words("cpue.alt", name=plain(name), verdict=verdict)
    test = results.settings["trend"].get("test", "paper")
    picture = edition.picture(index_picture, index, trend, test, alt=alt)
    return Figure(picture, joined([bold(name), verdict]))


def _verdict(edition: Edition, trend: Row) -> str:
    words = edition.words
    if trend["trend"] == NOT_ASSESSED:
        return words("cpue.no_trend", reason=words.reason(reason_in(trend)))
    if trend["yearly_change"] is None:
        return f"{edition.trend(trend)}."
    change, low, high = (
        words.signed_percent(trend[f"yearly_change{end}"]) for end in ("", "_lower", "_upper")
    )
    return words("cpue.rate", trend=edition.trend(trend), change=change, low=low, high=high)


def length_section(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    """For the leading species, each where most of it was measured."""
    words = edition.words
    measured = [stock for stock in stocks if stock.has_spr]

    def standing(stock: Stock) -> tuple[bool, int, float]:
        spr = edition.results.estimate(stock, "spr", "spr")
        return bool(stock.statuses), stock.year or 0, spr["fish"] if spr else 0

    featured = [
        max((stock for stock in measured if stock.species == species), key=standing)
        for species in sorted(edition.by_importance(measured)[:_MOST_FEATURED])
    ]
    notes = [words("lengths.note" if featured else "lengths.none")]
    if len(featured) < len(measured):
        notes.append(words("lengths.featured"))
    yield Heading(words.text("lengths.heading"))
    yield Paragraph(joined(notes), "note")
    for stock in featured:
        yield Figures(length_figures(edition, stock))


def length_figures(edition: Edition, stock: Stock) -> list[Figure]:
    return [*_distribution(edition, stock), *_by_year(edition, stock)]


def _distribution(edition: Edition, stock: Stock) -> Iterator[Figure]:
    words, results = edition.words, edition.results
    classes = of_stock(results.distributions, stock).filter(pl.col("year").eq_missing(stock.year))
    if classes.is_empty():
        return
    reference = next(iter(of_stock(results.reference_lengths, stock).to_dicts()), {})
    name = words.text("lengths.name", stock=edition.stock_name(stock), year=words.year(stock.year))
    facts = [words("lengths.fish", count=round(float(classes["fish"].sum())))]
    if immature := results.estimate(stock, "spr", "immature"):
        facts.append(words("lengths.immature", share=words.whole_percent(immature["estimate"])))
    caption = joined([bold(name), *facts])
    alt = words("lengths.alt", caption=plain(caption))
    yield Figure(edition.picture(lengths_picture, classes, reference, alt=alt), caption)


def _by_year(edition: Edition, stock: Stock) -> Iterator[Figure]:
    words, results = edition.words, edition.results
    estimates = of_stock(results.estimates, stock).filter(
        pl.col("indicator").is_in(["spr", "b_b0"]), pl.col("year").is_not_null()
    )
    if estimates.is_empty():
        return
    disputed = [
        year
        for year, advice in stock.advice_by_year.items()
        if year is not None and advice["methods_agree"] is False
    ]
    caption = joined([bold(words("by_year.name")), _agreement(edition, stock)])
    first, last = str(estimates["year"].min()), str(estimates["year"].max())
    alt = words(
        "by_year.alt", stock=edition.stock_name(stock), first=first, last=last, caption=caption
    )
    picture = edition.picture(by_year_picture, estimates, disputed, results.edges, alt=alt)
    yield Figure(picture, caption)


def _agreement(edition: Edition, stock: Stock) -> str:
    """Whether the methods put the latest year in one class; empty if none gives a class."""
    words, advice = edition.words, stock.advice
    readings = [
        f"{words(f'by_year.{method}')} {words(f'classes.{level}')}"
        for method in _METHODS
        if (level := advice.get(f"{method}_class") or NOT_ASSESSED) != NOT_ASSESSED
    ]
    if not readings:
        return ""
    verdict = {True: "agree", False: "disagree", None: "alone"}[advice["methods_agree"]]
    return words(f"agreement.{verdict}", year=words.year(stock.year), readings=", ".join(readings))


def map_section(
    edition: Edition, stocks: Sequence[Stock], zoomed_on: str | None = None
) -> Iterator[Block]:
    """A map for each of the leading species."""
    words, results = edition.words, edition.results
    species = edition.by_importance(stocks)
    leading = sorted(species[:_MOST_MAPS])
    drawn = (
        edition.once(("map", name, zoomed_on), partial(_map, edition, name, zoomed_on))
        for name in leading
    )
    maps = [figure for figure in drawn if figure]
    notes = [words("map.colours")] if maps and len(_outlines(edition)) else []
    if not maps:
        notes.append(words("map.none"))
    elif results.grounds["species"].is_in(leading).any():
        notes.append(words("map.note"))
    if maps and len(leading) < len(species):
        notes.append(words("map.featured"))
    if any(map(results.has_withheld_grounds, leading)):
        notes.append(words("map.withheld", count=results.min_vessels))
    if results.has_later_grounds:
        notes.append(words("map.later_grounds"))
    if maps and "builtin" in _outlines(edition)["source"]:
        notes.append(words("map.unofficial"))
    yield Heading(words.text("map.heading"))
    yield Paragraph(joined(notes), "note")
    if maps:
        yield Figures(maps, across=1 if zoomed_on is None else 2)


def _outlines(edition: Edition) -> pl.DataFrame:
    """None unless the data use them: the built-in ones say nothing of a fishery elsewhere."""
    results = edition.results
    is_used = results.areas["area"].is_in(results.statuses["area"].unique().to_list()).any()
    return results.areas if is_used else results.areas.clear()


def _map(edition: Edition, species: str, zoomed_on: str | None) -> Figure | None:
    words, outlines = edition.words, _outlines(edition)
    grounds = edition.results.grounds.filter(pl.col("standardized") > 0, species=species)
    framed = [
        rows if zoomed_on is None else rows.filter(area=zoomed_on) for rows in (outlines, grounds)
    ]
    # Only what is shown sets the frame, which must not point to a withheld ground.
    points = np.vstack(
        [
            shapely.get_coordinates(shapely.from_wkt(framed[0]["wkt"].to_list())),
            framed[1].select("longitude", "latitude").to_numpy(),
        ]
    )
    if not len(points):
        return None
    extent = extent_of(points, *(_WHOLE_MAP_MM if zoomed_on is None else _ZOOMED_MAP_MM))
    stocks = {stock.area: stock for stock in edition.results.stocks if stock.species == species}
    areas = [
        _mapped(edition, name, wkt, stocks.get(name))
        for name, wkt in framed[0].select("area", "wkt").rows()
    ]
    title = bold(words.text("map.name", species=words.species(species)))
    caption = joined([title, _of_grounds(edition, framed[1])])
    readings = "; ".join(f"{words.area(one.name)} {one.spr}" for one in areas if one.spr)
    alt = words(
        "map.alt", caption=plain(caption), readings=readings or words("by_year.no_estimate")
    )
    return Figure(edition.picture(map_picture, extent, areas, framed[1], alt=alt), caption)


def _mapped(edition: Edition, name: str, wkt: str, stock: Stock | None) -> MappedArea:
    if stock is None or not stock.has_spr:
        return MappedArea(name, wkt, NOT_ASSESSED, "")
    spr = edition.spr(stock.lengths["spr"])
    if stock.year != edition.results.year:
        spr += f"\n({edition.words.year(stock.year)})"
    return MappedArea(name, wkt, stock.lengths["spr_class"], spr)


def _of_grounds(edition: Edition, grounds: pl.DataFrame) -> str:
    words = edition.words
    if grounds.is_empty():
        return words("map.no_grounds")
    if grounds["held_terms"].is_null().all():
        return words("map.alike")
    largest = grounds.sort("gear", "standardized").unique("gear", keep="last", maintain_order=True)
    scales = [
        words(
            "map.scale",
            gear=words.gear(row["gear"]),
            cpue=words.figure(row["standardized"], 3),
            year=str(row["year"]),
        )
        for row in largest.to_dicts()
    ]
    return words("map.grounds", scales="; ".join(scales))


def yield_section(edition: Edition) -> Iterator[Block]:
    """Of the whole fleet, since a vessel's year is not spent in one area."""
    words, results = edition.words, edition.results
    by_gear = results.yields.filter(grouped_by="gear")
    figures = edition.once("yield", lambda: list(_yield_figures(edition, by_gear)))
    notes = [words("yield.note" if figures else "yield.none")]
    if len(by_gear.filter(pl.col("observed_vessels").is_between(1, results.min_vessels - 1))):
        notes.append(words("yield.withheld", count=results.min_vessels))
    yield Heading(words.text("yield.heading"))
    yield Paragraph(joined(notes), "note")
    if figures:
        yield Figures(figures)


def _yield_figures(edition: Edition, by_gear: pl.DataFrame) -> Iterator[Figure]:
    words = edition.words
    for (gear,), rows in by_gear.sort("gear", "year").group_by("gear", maintain_order=True):
        kind = "annualized" if rows["annualized_t_per_gt"].count() else "observed"
        known = rows.drop_nulls(f"{kind}_t_per_gt")
        if known.is_empty():
            continue
        last = known.row(-1, named=True)
        facts = [
            words(
                f"yield.latest_{kind}",
                value=words.figure(last[f"{kind}_t_per_gt"], _YIELD_DIGITS),
                year=str(last["year"]),
                count=last[f"{kind}_vessels"],
            ),
            *(
                words(f"yield.{name}_is", value=words.figure(value, _YIELD_DIGITS))
                for name in ("ministry", "ministry_fishery_taxa")
                if (value := last[f"{name}_t_per_gt"]) is not None
            ),
        ]
        caption = joined([bold(f"{sentence_case(words.gear(gear))}:"), *facts])
        alt = words("yield.alt", caption=plain(caption))
        yield Figure(edition.picture(yield_picture, rows, alt=alt), caption)
