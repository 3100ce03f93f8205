"""Names for parts that would otherwise share one."""

from collections import Counter
from collections.abc import Sequence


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
