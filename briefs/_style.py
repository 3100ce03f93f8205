"""What all figures share. They use no pyplot, and so need no screen."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..data_contracts import KakapError

BLUE, GREY, PALE_GREY, ORANGE = "#0b5d9b", "#5f6b73", "#c3ccd2", "#c4500b"
PALE_BLUE, INK = "#c9dcec", "#1c262d"
# The worse, the darker, so that the order survives a grey print and colour blindness.
STATUS_FILLS = {
    "unhealthy_unsustainable": "#7f1d1d",
    "unhealthy_suboptimal": "#e38b4e",
    "poor_recovering": "#f0b377",
    "possibly_recovering": "#f5d48f",
    "pressure_rising": "#e0dcef",
    "healthy": "#d8edfb",
}
SPR_FILLS = {"low": "#e38b4e", "moderate": "#f5d48f", "high": "#d8edfb"}
PANEL_INCHES = (4.4, 2.7)
_MOST_PANELS = 60


def ink_on(fill: str) -> str:
    return "#ffffff" if fill == STATUS_FILLS["unhealthy_unsustainable"] else INK


@contextmanager
def style() -> Iterator[None]:
    with (
        matplotlib.rc_context(
            {
                "font.size": 8.5,
                "axes.titlesize": 9,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.formatter.useoffset": False,
                "legend.frameon": False,
                "svg.hashsalt": "kakap",
                # A dollar sign in a stock's name is text, not mathematics.
                "text.parse_math": False,
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def panels_saved_as(
    path: Path, panels: int, *, across: int = 3, inches: tuple[float, float] = PANEL_INCHES
) -> Iterator[list[Axes]]:
    """Axes to draw on, which are then saved in the format that the path's suffix names."""
    if panels > _MOST_PANELS:
        raise KakapError(f"{panels} panels are too many for one figure; pick one with --stock.")
    across = min(panels, across)
    down = math.ceil(panels / across)
    with figure_saved_as(path, (inches[0] * across, inches[1] * down)) as figure:
        yield [figure.add_subplot(down, across, place + 1) for place in range(panels)]


@contextmanager
def figure_saved_as(path: Path, inches: tuple[float, float]) -> Iterator[Figure]:
    """An empty figure, which is then saved in the format that the path's suffix names."""
    with style():
        figure = Figure(figsize=inches, layout="constrained")
        yield figure
        try:
            figure.savefig(path, dpi=130)
        except ValueError as error:
            raise KakapError(f"Cannot draw {path}: {error}") from error
