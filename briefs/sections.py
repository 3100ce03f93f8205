"""What both an overview and a stock's sheet say: of the data, of gaps, of trends and of method."""

import json
from collections.abc import Iterator, Sequence

import polars as pl

from ..data_contracts import Settings
from ..data_contracts.reasons import percent_rounded_up
from ..data_contracts.vocabulary import AREA_TREND_DIFFERS, NOT_ASSESSED
from ..plots.words import shortened
from .document import Block, Heading, Paragraph, Text
from .edition import Edition
from .results import Row, Stock, cautions_of, reason_in, stops_early
from .words import Words

_SIDES = (("trend", "trend", "status_lacks_trend"), ("spr", "spr_class", "status_lacks_spr"))
# The sections of the settings that a brief shows. The others can name files and vessels.
_SECTIONS = (
    *("lengths", "effort", "cpue", "trend", "spr", "lbb", "lbspr", "elefan", "catch_curve"),
    *("ages", "status", "vessel_yield", "grounds"),
)
_LONGEST_VALUE = 120


def straddles(row: Row, edge: float) -> bool:
    return row["spr_lower"] is not None and row["spr_lower"] < edge <= row["spr_upper"]


def undated_change(edition: Edition) -> Paragraph:
    text = edition.lead("changed.lead_undated", [edition.words("changed.undated")])
    return Paragraph(text, id="changed")


def coverage(
    edition: Edition, stocks: Sequence[Stock], area: str | None = None, species: str | None = None
) -> Paragraph:
    words, results = edition.words, edition.results
    trips, fish = results.trips, results.fish
    if area is not None:
        trips, fish = trips.filter(area=area), fish.filter(area=area)
    if species is not None:
        fish = fish.filter(species=species)
    sentences = [*_trips(edition, trips, area), *_fish(edition, fish)]
    if older := sum(stock.year != results.year for stock in stocks):
        key = "coverage.older" if species is None else "coverage.this_is_older"
        sentences.append(words(key, count=older, year=words.year(results.year)))
    if results.young_year:
        sentences.append(words("coverage.young_year", year=str(results.young_year)))
    sentences.append(refreshed_on(edition))
    return Paragraph(edition.lead("coverage.lead", sentences), id="coverage")


def refreshed_on(edition: Edition) -> str:
    day = edition.words.day(edition.results.run["finished_at"])
    return edition.words("coverage.refreshed", day=day)


def _trips(edition: Edition, trips: pl.DataFrame, area: str | None) -> Iterator[str]:
    words, year = edition.words, edition.results.year
    if trips.is_empty():
        yield words("coverage.no_trips")
        return
    count = int(trips["trips"].sum())
    yield words(
        "coverage.trips" if area is None else "coverage.trips_here",
        count=count,
        first=words.day(min(trips["first_landing"])),
        last=words.day(max(trips["last_landing"])),
        located=words.whole_percent(int(trips["located_trips"].sum()) / count),
    )
    if stops_early(edition.results.trips, year):
        yield words("coverage.part_year", year=str(year))


def _fish(edition: Edition, fish: pl.DataFrame) -> Iterator[str]:
    words, year = edition.words, edition.results.year
    measured, counted = int(fish["measured"].sum()), round(float(fish["counted"].sum()))
    if measured and year is not None:
        recent = int(fish.filter(year=year)["measured"].sum())
        yield words("coverage.fish", count=measured, recent=recent, year=str(year))
    if counted:
        yield words("coverage.counted", count=counted)
    if not (measured or counted):
        yield words("coverage.no_fish")


def why_not_assessed(words: Words, row: Row, *, of_many: bool = False) -> list[str]:
    """A sentence for each side that a row of stock_status lacks."""
    whole = reason_in(row)
    if whole.code == "uncoded":
        return [words.reason(whole)]
    gaps = {part.code: part.values.get("reason") for part in whole.parts}
    return [
        words(f"gaps.{side}", reason=words.reason(gaps.get(code) or whole, of_many=of_many))
        for side, column, code in _SIDES
        if row[column] == NOT_ASSESSED
    ]


def side_alone(edition: Edition, row: Row) -> Iterator[str]:
    """What the side that is there says of a row without a status."""
    words = edition.words
    if row["spr"] is not None:
        level = words(f"classes.{row['spr_class']}")
        yield words("gaps.spr_alone", spr=edition.spr(row["spr"]), level=level)
    if row["trend"] != NOT_ASSESSED:
        notes = list(trend_notes(edition, row))
        yield words("gaps.trend_alone", trend="; ".join([edition.trend(row), *notes]))


def trend_notes(edition: Edition, row: Row) -> Iterator[str]:
    """What keeps a verdict from being read as more than it is."""
    words = edition.words
    if row["trend"] == "stable" and row["detectable_change"] is not None:
        yield words("trend_notes.unseen", change=percent_rounded_up(row["detectable_change"]))
    if row["weighted_trend"] not in (row["trend"], NOT_ASSESSED, None):
        yield words("trend_notes.weighted", trend=edition.trend(row, "weighted_trend"))
    if AREA_TREND_DIFFERS in cautions_of(row):
        yield words("trend_notes.area", trend=edition.trend(row, "area_trend"))


def method_section(edition: Edition) -> Iterator[Block]:
    words, results = edition.words, edition.results
    edges, settings = results.edges, results.settings
    method = words(
        "method.text",
        target=edition.target,
        low=words.setting_percent(edges.low_spr),
        fish=settings["lengths"]["min_fish"],
        years=settings["trend"]["min_years"],
    )
    changed = "; ".join(edition.once("settings", lambda: list(_changed(settings))))
    provenance = [
        words("method.version", version=results.run["version"], run_id=results.run["run_id"]),
        words("method.settings", settings=changed) if changed else words("method.defaults"),
    ]
    yield Heading(words.text("method.heading"))
    yield Paragraph(edition.lead("method.lead", [method]), "note", "method")
    yield Paragraph(edition.lead("method.limits_lead", [words("method.limits")]), "note", "limits")
    yield Paragraph(edition.lead("method.source_lead", provenance), "note", "provenance")


def _changed(settings: dict[str, dict[str, object]]) -> Iterator[str]:
    defaults = Settings().model_dump(mode="json")
    for section in _SECTIONS:
        for name, value in settings.get(section, {}).items():
            if value != defaults[section].get(name):
                written = shortened(json.dumps(value, ensure_ascii=False), _LONGEST_VALUE)
                yield f"{section}.{name} = {written}"


def dated(edition: Edition, subject: Text, year: int | None) -> Text:
    return (
        subject
        if year is None
        else edition.words.text("subjects.dated", subject=subject, year=str(year))
    )
