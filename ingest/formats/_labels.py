"""The names of files and parts."""

from collections import Counter
from collections.abc import Sequence

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")


def is_clutter(name: str) -> bool:
    """Hidden files, the lock files of Excel, and what operating systems leave in folders."""
    is_hidden = name.startswith((".", "~$")) and name not in (".", "..")
    return is_hidden or name.lower() in _SYSTEM_FILES


def distinct_labels(names: Sequence[str]) -> list[str]:
    """The names, with (2), (3) and so on after those that repeat."""
    taken = set(names)
    uses: Counter[str] = Counter()
    labels = []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        labels.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return labels
