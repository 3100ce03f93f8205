"""What a refresh did: in words, and as its row of `runs`."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version

from ..data_contracts import Settings
from ..models._phrases import counted
from ..sql._format import FORMAT_VERSION
from ._tally import Tally

KILLED = "It was killed, or the machine stopped."
STOPPED = "It was stopped before it had finished."


def now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True, kw_only=True)
class Summary:
    started_at: datetime = field(default_factory=lambda: now_utc())
    tally: Tally | None = None
    """None unless a snapshot was published."""
    failure: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def run_id(self) -> str:
        return f"{self.started_at:%Y%m%d_%H%M%S_%f}"

    @property
    def text(self) -> str:
        """It names no file or stock."""
        if self.tally is None:
            return "The refresh did not finish."
        unreadable = self.tally.files_unreadable
        caveat = f" {counted(unreadable, 'file')} cannot be read." if unreadable else ""
        return _in_words(self.tally) + caveat

    def row(self, settings: Settings, *, synthetic: bool = False) -> dict[str, object]:
        row: dict[str, object] = {
            "run_id": self.run_id,
            "started_at": self.started_at,
            "finished_at": now_utc(),
            "version": version("kakap"),
            "format_version": FORMAT_VERSION,
            "settings": settings.model_dump_json(),
            "outcome": "succeeded" if self.failure is None else "failed",
            "message": self.failure,
            "synthetic": synthetic,
            "rebuilt": bool(self.tally and self.tally.rebuilt),
            "summary": self.text,
        }
        return row | self.counts

    @property
    def counts(self) -> dict[str, int]:
        """By their columns of `runs`."""
        if (tally := self.tally) is None:
            return {}
        return {
            "files_read": tally.files_read,
            "rows_accepted": tally.rows_accepted,
            "rows_rejected": tally.rows_rejected,
            "fits_made": tally.fits.done,
            "fits_reused": tally.fits.reused,
            "statuses_changed": len(tally.changes),
        }


def _in_words(tally: Tally) -> str:
    if not tally.rebuilt:
        return "Nothing is new, so the results stand."
    read = "Read no new file."
    if tally.files_read:
        rows = f"{counted(tally.rows_accepted, 'row')} accepted, {tally.rows_rejected:,} rejected"
        read = f"Read {counted(tally.files_read, 'new file')}: {rows}."
    changed = counted(len(tally.changes), "stock") if tally.changes else "no stock"
    fits = f"Made {counted(tally.fits.done, 'fit')} and reused {tally.fits.reused:,}"
    words = f"{read} {fits}; {changed} changed status." if tally.had_statuses else f"{read} {fits}."
    if tally.fits.failed:
        failed = counted(tally.fits.failed, "fit")
        words += f" {failed} failed unexpectedly and will be tried again; diagnostics says why."
    return words
