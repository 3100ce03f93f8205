"""The sections that briefs and sheets share: certainty, changes, coverage, gaps and method."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import polars as pl

from ..assess.status import MEANINGS
from ..data_contracts import Settings
from ..data_contracts.reasons import percent_rounded_up
from ..data_contracts.vocabulary import AREA_TREND_DIFFERS, NOT_ASSESSED, POSSIBLE_HYPERSTABILITY
from ..plots.words import shortened
from .document import Block, Cell, Heading, Paragraph, Table, Text, joined
from .edition import Edition, cell
from .results import stops_early
from .stock import Row, Stock, cautions_of, with_status
from .words import chance, may_be_hyperstable, why_not_assessed

# The sheet has its own words for these.
_SAID_ELSEWHERE = (POSSIBLE_HYPERSTABILITY, "trend_tests_disagree", AREA_TREND_DIFFERS)

_MOST_NAMED = 3
_WORST_FIRST = list(MEANINGS)

_MOST_REASONS = 2
# As in "fewer than 30 usable trips (14).", which is true of one stock only.
_OWN_COUNT = re.compile(r" \(\d[^()]*\)(?=\.$)")

# The others hold file names and the layouts of deliveries, which can name vessels.
_SECTIONS = (
    *("lengths", "effort", "cpue", "trend", "spr", "lbb", "lbspr", "elefan", "catch_curve"),
    *("ages", "status", "vessel_yield", "grounds"),
)
_LONGEST_VALUE = 120


# How sure we are.


def how_sure(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
    words, target = edition.words, edition.results.edges.high_spr
    assessed = [stock for stock in stocks if stock.statuses]
    rows = [row for stock in assessed for row in stock.statuses]
    counts = {
        "straddle": sum(_straddles(stock.lengths, target) for stock in assessed),
        "disagree": sum(stock.advice.get("methods_agree") is False for stock in assessed),
        "unconfirmed": sum(
            stock.is_falling("trend") and not stock.is_falling("weighted_trend")
            for stock in assessed
        ),
        "unlikely": sum(
            row["probability"] is not None and row["probability"] < 0.5 for row in rows
        ),
    }
    sentences = [
        words(f"sure.{doubt}", count=n, total=len(rows)) for doubt, n in counts.items() if n
    ]
    if not assessed:
        sentences.append(words("sure.no_status"))
    if any(stock.has_spr for stock in stocks):
        sentences.append(words("sure.bias"))
    if hyperstable := sum(
        any(may_be_hyperstable(row["cautions"]) for row in stock.statuses)
        for stock in assessed
        if not stock.is_falling("trend", "weighted_trend", "area_trend")
    ):
        sentences.append(words("sure.hyperstable", count=hyperstable))
    if any(row["trend"] == "stable" for stock in stocks for row in stock.current):
        sentences.append(words("sure.stable"))
    return Paragraph(edition.lead("sure.lead", sentences), id="sure")


def how_sure_of(edition: Edition, stock: Stock) -> Paragraph:
    words, row, sentences = edition.words, stock.lengths, []
    if not stock.statuses:
        sentences.append(words("sure.no_status"))
    if limits := edition.spr_limits(row):
        is_astride = _straddles(row, edition.results.edges.high_spr)
        sentences.append(
            words("sure.limits_astride" if is_astride else "sure.limits", limits=limits)
        )
    known = words.table("cautions")
    doubts = dict.fromkeys(
        known.get(name, known["other"])
        for one in stock.current
        for name in cautions_of(one)
        if name not in _SAID_ELSEWHERE
    )
    if doubts:
        sentences.append(words("sure.cautions", cautions="; ".join(doubts)))
    if row["spr"] is not None:
        sentences.append(words("sure.bias"))
    return Paragraph(edition.lead("sure.lead", sentences), id="sure")


def _straddles(row: Row, edge: float) -> bool:
    return row["spr_lower"] is not None and row["spr_lower"] < edge <= row["spr_upper"]


# What changed since the previous year.


def what_changed(edition: Edition, stocks: Sequence[Stock], year: int | None) -> Paragraph:
    words = edition.words
    if year is None:
        return _undated(edition)
    worse: dict[Stock, int] = {}
    steps: Counter[str] = Counter()
    for stock in stocks:
        before = {row["gear"]: row for row in with_status(stock.rows_in(year - 1))}
        now = {row["gear"]: row for row in with_status(stock.rows_in(year))}
        steps.update(gained=len(now.keys() - before), lost=len(before.keys() - now))
        for gear in sorted(now.keys() & before):
            step = _status_step(before[gear], now[gear])
            steps["worse" if step < 0 else "better" if step > 0 else "same"] += 1
            if step < 0:
                worse[stock] = min(step, worse.get(stock, 0))
    compared = steps["worse"] + steps["better"] + steps["same"]
    moves = {name: steps[name] for name in ("worse", "better", "same")}
    sentences: list[str | Text] = [
        words("changed.counts", count=compared, **moves) if compared else words("changed.none")
    ]
    if not compared:
        sentences += _spr_moves(edition, stocks, year)
    if worse:
        names = [edition.stock_name(stock) for stock in sorted(worse, key=worse.__getitem__)]
        sentences.append(words.text("changed.worst", names=words.listed(names, _MOST_NAMED, "; ")))
    sentences += [
        words(f"changed.{way}", count=steps[way]) for way in ("gained", "lost") if steps[way]
    ]
    return Paragraph(edition.lead("changed.lead", sentences, year=str(year - 1)), id="changed")


def what_changed_for(edition: Edition, stock: Stock) -> Paragraph:
    words = edition.words
    if stock.year is None:
        return _undated(edition)
    before, sentences = {row["gear"]: row for row in stock.rows_in(stock.year - 1)}, []
    old_spr, spr = stock.spr_in(stock.year - 1), stock.spr_in(stock.year)
    if old_spr is not None and spr is not None:
        old, new = edition.spr(old_spr), edition.spr(spr)
        sentences.append(
            words("changed.spr_same" if old == new else "changed.spr", before=old, now=new)
        )
    moved = [
        words(
            "changed.status",
            gear=words.gear(row["gear"]),
            before=edition.status(before[row["gear"]]).lower(),
            now=edition.status(row).lower(),
        )
        for row in stock.current
        if row["gear"] in before and before[row["gear"]]["status"] != row["status"]
    ]
    is_compared = any(row["gear"] in before for row in stock.statuses)
    sentences += moved or [words("changed.same" if is_compared else "changed.none")]
    return Paragraph(
        edition.lead("changed.lead", sentences, year=str(stock.year - 1)), id="changed"
    )


def _status_step(before: Row, now: Row) -> int:
    """Below 0 for a change for the worse."""
    return _WORST_FIRST.index(now["status"]) - _WORST_FIRST.index(before["status"])


def _spr_moves(edition: Edition, stocks: Sequence[Stock], year: int) -> Iterator[str]:
    """For a fishery without statuses."""
    pairs = [(stock.spr_in(year - 1), stock.spr_in(year)) for stock in stocks]
    if known := [(old, new) for old, new in pairs if old is not None and new is not None]:
        lower = sum(new < old for old, new in known)
        yield edition.words("changed.spr_alone", count=len(known), lower=lower)


def _undated(edition: Edition) -> Paragraph:
    text = edition.lead("changed.lead_undated", [edition.words("changed.undated")])
    return Paragraph(text, id="changed")


# The data's date and coverage.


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


# What was not assessed, and why.


def not_assessed(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Paragraph]:
    words = edition.words
    without = [stock for stock in stocks if not stock.statuses]
    gaps = [
        row for stock in stocks for row in stock.latest_by_gear if row["status"] == NOT_ASSESSED
    ]
    if not gaps:
        return
    rows = [row for stock in without for row in stock.current] or gaps
    reasons = Counter(
        _OWN_COUNT.sub("", why) for row in rows for why in why_not_assessed(row, words)
    )
    sentences = [
        words("gaps.stocks", count=len(without)) if without else words("gaps.gears_only"),
        words("gaps.commonest") if len(reasons) > _MOST_REASONS else "",
        *(why for why, _ in reasons.most_common(_MOST_REASONS)),
    ]
    yield Paragraph(edition.lead("gaps.lead", sentences), id="not-assessed-summary")


def gap_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    """Areas with the same reason share a row, or a large fishery would need a hundred pages."""
    words = edition.words
    areas: dict[tuple[str, str, str, str], list[str]] = defaultdict(list)
    for stock in stocks:
        for row in stock.latest_by_gear:
            if row["status"] == NOT_ASSESSED:
                why = " ".join([*why_not_assessed(row, words), *side_alone(edition, row)])
                areas[stock.species, row["gear"], words.year(row["year"]), why].append(stock.area)
    rows = [
        [
            cell(words.species(species), words.gear(gear)),
            cell(", ".join(map(words.area_label, names)), year),
            cell(why),
        ]
        for (species, gear, year, why), names in sorted(areas.items())
    ]
    if rows:
        yield Heading(words.text("gaps.heading"))
        header = [words(f"columns.{column}") for column in ("species_gear", "area_year", "reason")]
        yield Table("not-assessed", header, (40, 40, 100), rows)


def side_alone(edition: Edition, row: Row) -> Iterator[str]:
    """What the side that is there says of a row without a status."""
    words = edition.words
    if row["spr"] is not None:
        level = words(f"classes.{row['spr_class']}")
        yield words("gaps.spr_alone", spr=edition.spr(row["spr"]), level=level)
    if row["trend"] != NOT_ASSESSED:
        notes = list(trend_notes(edition, row))
        yield words("gaps.trend_alone", trend="; ".join([edition.trend(row), *notes]))


# Every status with its figures.


def listed_statuses(stocks: Sequence[Stock]) -> list[Row]:
    """In the order that numbers them."""
    return [row for stock in stocks for row in with_status(stock.latest_by_gear)]


def status_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words, edges = edition.words, edition.results.edges
    if not (statuses := listed_statuses(stocks)):
        return
    rows = [
        [
            cell(str(number)),
            cell(words.species(row["species"]), words.gear(row["gear"])),
            cell(words.area_label(row["area"]), words.year(row["year"])),
            cell(edition.spr(row["spr"]), edition.spr_limits(row)),
            cell(words("dash") if row["b_b0"] is None else words.percent(row["b_b0"])),
            cell(edition.trend(row), "; ".join(trend_notes(edition, row))),
            _status_cell(edition, row),
        ]
        for number, row in enumerate(statuses, start=1)
    ]
    columns = ("number", "species_gear", "area_year", "spr_limits", "b_b0", "trend", "status")
    note = words(
        "status_table.note", target=edition.target, low=words.setting_percent(edges.low_spr)
    )
    yield Heading(words.text("status_table.heading"))
    yield Paragraph(joined([note, words("status_table.marks")]), "note")
    header = [words(f"columns.{column}") for column in columns]
    yield Table("statuses", header, (8, 38, 17, 25, 11, 39, 44), rows)


def trend_notes(edition: Edition, row: Row) -> Iterator[str]:
    """What keeps a verdict from being read as more than it is."""
    words = edition.words
    if row["trend"] == "stable" and row["detectable_change"] is not None:
        yield words("trend_notes.unseen", change=percent_rounded_up(row["detectable_change"]))
    if row["weighted_trend"] not in (row["trend"], NOT_ASSESSED, None):
        yield words("trend_notes.weighted", trend=edition.trend(row, "weighted_trend"))
    if AREA_TREND_DIFFERS in cautions_of(row):
        yield words("trend_notes.area", trend=edition.trend(row, "area_trend"))


def _status_cell(edition: Edition, row: Row) -> Cell:
    words, notes = edition.words, []
    if row["probability"] is not None:
        notes.append(words("chance", chance=chance(row["probability"])))
    if may_be_hyperstable(row["cautions"]):
        notes.append(words("status_table.hyperstable"))
    if doubts := len(set(cautions_of(row)) - {POSSIBLE_HYPERSTABILITY}):
        notes.append(words("status_table.cautions", count=doubts))
    return edition.status_cell(row, note="; ".join(notes))


# The closing note: method, limits, and where the numbers came from.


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
