"""How a method's options are declared, and those that all methods on a table of fish take.

One declaration is both a command's flag and a Python argument. `kakap --help` reads this module,
so it imports nothing heavy.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

Kind = Literal[
    "number",
    "length",
    "range",
    "length_range",
    "integer",
    "flag",
    "switch",
    "text",
    "names",
    "path",
    "table",
]
"""A flag is off unless given. A switch has a --no- form, and leaves the setting be unless given."""

Arguments = Mapping[str, Any]
Refusals = Mapping[str, Callable[[Arguments], object]]
"""What is said of options that cannot go together, and when. Options are named in braces."""


@dataclass(frozen=True)
class Option:
    name: str
    kind: Kind
    help: str
    _: KW_ONLY
    default: object = None
    required: bool = False
    choices: tuple[str, ...] = ()
    above: float = 0
    most: float = math.inf
    metavar: str | None = None
    setting: str = ""
    """The key of kakap.toml that it overrides, such as lbspr.growth_cv."""

    @property
    def key(self) -> str:
        """As a method's function takes it: a length arrives in cm, whatever the user typed."""
        return f"{self.name}_cm" if self.kind in ("length", "length_range") else self.name

    @property
    def typed_default(self) -> object:
        """A length's default is in cm whatever unit the user types in, so its method applies it."""
        if self.kind == "flag":
            return False
        return self.default if self.key == self.name else None


@dataclass(frozen=True)
class Command:
    """What `kakap NAME` and `kakap.NAME()` take."""

    name: str
    summary: str
    tables: tuple[Option, ...]
    options: tuple[Option, ...]
    answered_by: str
    """A function that takes a `Call`, as module:name."""
    refuses: Refusals = field(default_factory=dict)


def rising(low: str, high: str) -> Refusals:
    """Of two options, the first must be the smaller if both are given."""
    return {
        f"{{{high}}} must be above {{{low}}}": lambda given: (
            given[low] and given[high] and given[low] >= given[high]
        )
    }


def need(switch: str, *names: str) -> Refusals:
    """These options mean nothing without the first."""

    def lacks(name: str) -> Callable[[Arguments], object]:
        return lambda given: given[name] and not given[switch]

    return {f"{{{name}}} needs {{{switch}}}": lacks(name) for name in names}


SETTINGS = Option("settings", "path", "A kakap.toml to use; flags win over it.")
FISH = Option("lengths", "table", "A table of single fish, or of counts by class.", metavar="FILE")
FISH_OPTIONS = (
    Option("stock", "text", "Only this stock or species."),
    Option("lmax", "length", "Maximum length."),
    Option("family", "text", "Family, such as Lutjanidae, or its group: snappers."),
    Option("linf", "length", "Asymptotic length; else 0.9 Lmax."),
    Option("k", "number", "Growth rate K, per year."),
    Option("mk", "number", "Natural mortality over K."),
    Option("m", "number", "Constant natural mortality, per year."),
    Option("l50", "length", "Length at 50% maturity."),
    Option("l95", "length", "Length at 95% maturity."),
    Option("species_table", "table", "Your own species figures."),
    Option("seed", "integer", "Seeds the resampling.", above=-1, setting="project.seed"),
    Option("plot", "path", "Draw the fit as .png, .svg or .pdf."),
    SETTINGS,
)
LENGTH_OPTIONS = (
    *FISH_OPTIONS,
    Option(
        "lengths_are",
        "text",
        "What a length is of its class; midpoint unless given.",
        choices=("midpoint", "lower"),
        setting="lengths.classes_are",
    ),
    Option(
        "unit",
        "text",
        "Of the flags, the results and headers that name none; else cm.",
        choices=("cm", "mm"),
        setting="input.length_unit",
    ),
)
YEARLY_OPTIONS = (
    *LENGTH_OPTIONS,
    Option(
        "growth",
        "text",
        "With elefan, Linf and K come from the file's dated samples.",
        choices=("species", "elefan"),
        setting="lengths.growth",
    ),
    Option("years", "text", "Fit each year, or all as one sample.", choices=("each", "pooled")),
)
