"""Prints the results of a simulation study as tables for the manual."""

from collections.abc import Iterable, Sequence

NO_FITS = "none"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def bold_if(weak: bool, text: str) -> str:
    return f"**{text}**" if weak else text


def percent(share: float | None) -> str:
    return NO_FITS if share is None else f"{100 * share:.0f}"
