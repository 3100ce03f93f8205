"""Which snapshots are kept, and which is current. Writing this record is what publishes one."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..runtime.files import remove_if_possible, write_whole

_RECORD_NAME = "snapshots.json"
_SNAPSHOTS = "snapshots"
_PREFIX = "kakap_"


@dataclass(frozen=True)
class History:
    """Snapshots by run id. The ids do not give their order, since a clock can run backwards."""

    current: str
    built_on: dict[str, str | None]
    """Each snapshot's predecessor, in the order of publication."""
    repeats: dict[str, str] = field(default_factory=dict)
    """For each snapshot of a refresh that found nothing new, the run whose results it holds."""

    def earlier(self) -> list[str]:
        """The snapshots that led to the current one, nearest first."""
        line = [self.current]
        while (before := self.built_on[line[-1]]) in self.built_on and before not in line:
            line.append(before)
        return line[1:]

    def origin(self, run_id: str) -> str:
        """The run that computed a snapshot's results."""
        return self.repeats.get(run_id, run_id)

    def pruned(self, keep_snapshots: int) -> "History":
        """Keeps the current snapshot, the one that a rollback needs, and then the newest.

        Snapshots with the same results count as one, and the newest stands for them.
        """
        needed = [self.current, *self.earlier()[:1]][:keep_snapshots]
        newest = {self.origin(run_id): run_id for run_id in self.built_on}
        by_worth = dict.fromkeys(map(self.origin, [*needed, *reversed(self.built_on)]))
        standing = {origin: newest[origin] for origin in list(by_worth)[:keep_snapshots]}
        kept = [one for one in self.built_on if one in needed or one in standing.values()]

        def predecessor(run_id: str) -> str | None:
            before = self.built_on[run_id]
            while before is not None and before in self.built_on and before not in kept:
                if self.origin(before) != self.origin(run_id):
                    return standing.get(self.origin(before), before)
                before = self.built_on[before]
            return before

        return History(
            self.current,
            {run_id: predecessor(run_id) for run_id in kept},
            {run_id: origin for run_id, origin in self.repeats.items() if run_id in kept},
        )


def snapshot_path(warehouse_dir: Path, run_id: str) -> Path:
    """Where a run's snapshot is kept."""
    return warehouse_dir / _SNAPSHOTS / f"{_PREFIX}{run_id}.duckdb"


def snapshot_files(warehouse_dir: Path) -> dict[str, Path]:
    """Every snapshot on the disk by run id, whether or not it was ever published."""
    paths = sorted((warehouse_dir / _SNAPSHOTS).glob(f"{_PREFIX}*.duckdb"))
    return {path.stem.removeprefix(_PREFIX): path for path in paths}


def read_history(warehouse_dir: Path) -> History | None:
    """None if the record is missing or damaged, or has outlived all its snapshots."""
    try:
        history = History(**json.loads((warehouse_dir / _RECORD_NAME).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return None
    any_left = any(snapshot_path(warehouse_dir, run_id).exists() for run_id in history.built_on)
    return history if any_left and history.current in history.built_on else None


def write_history(warehouse_dir: Path, history: History) -> None:
    """Replaces the record in one step."""
    write_whole(warehouse_dir / _RECORD_NAME, json.dumps(asdict(history), indent=2) + "\n")


def remove_unlisted_snapshots(warehouse_dir: Path, spared: Path) -> None:
    """Removes those that were pruned, and any that a killed refresh did not get to publish."""
    history = read_history(warehouse_dir)
    if history is None:
        return
    kept = {spared.name, *(snapshot_path(warehouse_dir, one).name for one in history.built_on)}
    for path in (warehouse_dir / _SNAPSHOTS).glob(f"{_PREFIX}*.duckdb*"):
        if path.name not in kept and path.suffix in (".duckdb", ".wal"):
            remove_if_possible(path)
