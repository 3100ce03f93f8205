"""What it would take to reach the target."""

from collections.abc import Iterator, Sequence

from .document import Block, Heading, Paragraph, Table, Text
from .edition import Edition, cell
from .stock import Row, Stock


def to_reach_target(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
    words = edition.words
    measured = [stock for stock in stocks if stock.has_spr]
    # Those with a status, so that the count is the finding's.
    measured = [stock for stock in measured if stock.statuses] or measured
    below = [stock for stock in measured if stock.is_below_target]
    cuts = {stock: cut for stock in below if (cut := stock.advice.get("f_cut_to_target"))}
    sentences: list[str | Text] = []
    if not below:
        sentences.append(words("target.none_below" if measured else "target.unknown"))
    if cuts:
        hardest = max(cuts, key=cuts.__getitem__)
        sentences.append(
            words.text(
                "target.cuts",
                count=len(cuts),
                least=words.whole_percent(min(cuts.values())),
                most=words.whole_percent(cuts[hardest]),
                stock=edition.stock_name(hardest),
            )
        )
        if by_size := sum(stock.advice["min_size_to_target"] is not None for stock in cuts):
            sentences.append(words("target.sizes", count=by_size))
    if unsolved := len(below) - len(cuts):
        sentences.append(words("target.unsolved", count=unsolved))
    if doubted := sum(stock.is_asked_to_cut for stock in measured if not stock.is_below_target):
        sentences.append(words("target.second_opinions", count=doubted))
    return Paragraph(edition.lead("target.lead", sentences), id="target")


def to_reach_target_for(edition: Edition, stock: Stock) -> Paragraph:
    return Paragraph(edition.lead("target.lead", list(_advice(edition, stock))), id="target")


def _advice(edition: Edition, stock: Stock) -> Iterator[str]:
    words, advice = edition.words, stock.advice
    cut = advice.get("f_cut_to_target")
    if not stock.has_spr:
        yield words("target.unknown")
    elif not stock.is_below_target:
        yield words("target.met")
        if cut:
            yield words("target.second_opinion", cut=words.whole_percent(cut))
    elif not cut:
        yield words("target.unsolved", count=1)
    else:
        found = edition.results.estimate(stock, advice["target_method"], "f_cut_to_target") or {}
        limits = [
            words.whole_percent(found[end])
            for end in ("lower", "upper")
            if found.get(end) is not None
        ]
        within = words("target.limits", low=limits[0], high=limits[1]) if len(limits) > 1 else ""
        yield words("target.cut", cut=words.whole_percent(cut), limits=within)
        yield from _yield_change(edition, advice["yield_change_with_cut"])
        if advice["min_size_to_target"] is not None:
            yield words("target.size", size=words.number(advice["min_size_to_target"], 1))
            yield from _yield_change(edition, advice["yield_change_with_min_size"])
        yield words("target.by_method", method=words(f"by_year.{advice['target_method']}"))


def _yield_change(edition: Edition, change: float | None) -> Iterator[str]:
    if change is not None:
        yield edition.words("target.yield_change", change=edition.words.signed_percent(change))


def advice_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words = edition.words

    def figures(advice: Row) -> Iterator[str]:
        for column, written in (
            ("f_cut_to_target", words.whole_percent),
            ("yield_change_with_cut", words.signed_percent),
            ("min_size_to_target", lambda cm: words.number(cm, 1)),
            ("yield_change_with_min_size", words.signed_percent),
        ):
            yield words("dash") if advice.get(column) is None else written(advice[column])

    rows = [
        [
            cell(words.species(stock.species)),
            cell(words.area_label(stock.area)),
            cell(words.year(stock.year)),
            cell(edition.spr(stock.lengths["spr"])),
            *map(cell, figures(stock.advice)),
        ]
        for stock in stocks
        if stock.is_below_target or (stock.has_spr and stock.is_asked_to_cut)
    ]
    if rows:
        columns = ("species", "area", "year", "spr", "cut", "cut_yield", "size", "size_yield")
        yield Heading(words.text("advice.heading"))
        yield Paragraph(words.text("advice.note", target=edition.target), "note")
        header = [words(f"columns.{column}") for column in columns]
        yield Table("advice", header, (44, 20, 15, 14, 22, 22, 22, 22), rows)
