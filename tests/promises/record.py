"""Records what the installed Kakap offers, for the tests to hold every later one to.

    python tests/promises/record.py tests/promises/releases/NAME

Run it once for a release, with that release installed. Never edit a record afterwards.
"""

import dataclasses
import enum
import inspect
import json
import math
import os
import random
import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import typing
from collections.abc import Mapping
from importlib import import_module
from importlib.resources import files
from pathlib import Path, PurePath
from string import Formatter
from unittest.mock import patch

import numpy as np
import polars as pl
from pydantic import BaseModel
from typer.core import TyperGroup

from kakap.cli import main
from kakap.data_contracts import CpueSettings, Settings
from kakap.models import age, cpue, length
from kakap.simulate import FleetSpec, write_fleet
from kakap.sql import connect

PACKAGES = (
    "kakap",
    "kakap.data_contracts",
    "kakap.models",
    "kakap.models.age",
    "kakap.models.cpue",
    "kakap.models.length",
    "kakap.sql",
    "kakap.flows",
    "kakap.cli",
    "kakap.simulate",
)
SMALL_FLEET = FleetSpec(
    trips=200,
    species=2,
    areas=1,
    years=5,
    fish_per_trip=20,
    fishing_days_per_trip=2,
    pings_per_day=2,
)
# From docs/briefs.md, since a template cannot list what it is given. [x] is a list of x.
TEMPLATE_FIELDS = {
    "brief": {
        **dict.fromkeys(("language", "name", "title", "notice", "footer", "slide_hint"), "text"),
        **{"subtitle": ["span"], "logo": "picture", "front": ["block"], "body": ["block"]},
    },
    "heading": {"kind": "text", "text": ["span"]},
    "paragraph": {"kind": "text", "text": ["span"], "id": "text", "role": "text"},
    "table": {
        **{"kind": "text", "id": "text", "header": ["text"]},
        **{"widths": ["number"], "rows": [["cell"]]},
    },
    "cell": {"text": ["span"], "note": "text", "fill": "text", "ink": "text"},
    "figures": {"kind": "text", "across": "number", "items": ["figure"]},
    "figure": {"picture": "picture", "caption": ["span"]},
    "span": {"text": "text", "bold": "flag", "italic": "flag"},
    "picture": {"svg": "text", "alt": "text", "width_mm": "number", "height_mm": "number"},
}


# Python


def python_names(*, expand_all=False):
    """Each name, and each attribute that leads on from it, by its path. `f()` is f's result.

    A record stops at a class that has a public name of its own. The tests use `expand_all`,
    so that a class may gain such a name later.
    """
    offered = {
        f"{package}.{name}": getattr(module, name)
        for package, module in zip(PACKAGES, map(import_module, PACKAGES), strict=True)
        for name in getattr(module, "__all__", ())
    }
    walk = _Walk([one for one in offered.values() if inspect.isclass(one)], expand_all)
    for path, one in offered.items():
        if inspect.isclass(one):
            walk.named_class(path, one)
        elif callable(one):
            walk.function(path, one, ())
        else:
            walk.found[path] = {}
    return walk.found


class _Walk:
    def __init__(self, named, expand_all):
        self.named, self.expand_all, self.found = named, expand_all, {}

    def named_class(self, path, cls):
        self.found[path] = {}
        if issubclass(cls, BaseException):
            self.found[path]["is"] = [base.__name__ for base in cls.__mro__[1:-1]]
        # An exception without a constructor of its own has no signature.
        if not issubclass(cls, BaseException) or inspect.isfunction(cls.__init__):
            self.found[path]["takes"] = _parameters(cls)
        self.members(path, cls, (cls,))

    def function(self, path, function, above, skip=0):
        self.found[path] = {"takes": _parameters(function)[skip:]}
        if _own_classes(hint := _hints(function).get("return")):
            self.value(f"{path}()", hint, above)

    def value(self, path, hint, above):
        facts = self.found.setdefault(path, {})
        for cls in _own_classes(hint):
            if names := [base.__name__ for base in cls.__mro__ if base in self.named]:
                facts["holds"] = sorted({*facts.get("holds", ()), *names})
            if cls not in above and (self.expand_all or cls not in self.named):
                self.members(path, cls, (*above, cls))

    def members(self, path, cls, above):
        hints = _hints(cls)
        for name in _public_members(cls):
            member = inspect.getattr_static(cls, name, None)
            if getter := getattr(member, "fget", None) or getattr(member, "func", None):
                self.value(f"{path}.{name}", _hints(getter).get("return"), above)
            elif name not in hints and inspect.isroutine(member):
                skip = int(inspect.isfunction(member))
                self.function(f"{path}.{name}", getattr(cls, name), above, skip)
            else:
                self.value(f"{path}.{name}", hints.get(name), above)


def _is_own(cls):
    return inspect.isclass(cls) and cls.__module__.split(".")[0] == "kakap"


def _own_classes(hint):
    """Kakap's classes in a type, through unions, tuples, mappings and the like."""
    if _is_own(cls := typing.get_origin(hint) or hint):
        return [cls]
    return [cls for part in typing.get_args(hint) for cls in _own_classes(part)]


def _public_members(cls):
    names = {
        name
        for base in filter(_is_own, cls.__mro__)
        for name in (*vars(base), *inspect.get_annotations(base))
    }
    return sorted(name for name in names - {"model_config"} if not name.startswith("_"))


def _hints(one):
    """A name that is imported only for type checkers counts as any type."""
    unknown = {}
    while True:
        try:
            return typing.get_type_hints(one, localns=unknown or None)
        except NameError as error:
            if error.name in unknown:
                raise
            unknown[error.name] = typing.Any


def _parameters(function):
    """Each as [name, kind], and then its default if it has one."""
    factories = {
        field.name: field.default_factory
        for field in (dataclasses.fields(function) if dataclasses.is_dataclass(function) else ())
        if field.default_factory is not dataclasses.MISSING
    }
    kinds = ("position", "either", "*", "keyword", "**")
    return [
        [name, kinds[one.kind]]
        if one.default is one.empty
        else [
            name,
            kinds[one.kind],
            _plain(factories[name]() if name in factories else one.default),
        ]
        for name, one in inspect.signature(function).parameters.items()
    ]


def _plain(value):
    """A default as JSON, without the name of any private class or function."""
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if dataclasses.is_dataclass(value):
        return _plain(dataclasses.asdict(value))
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    if isinstance(value, PurePath) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return "a function" if callable(value) else value


def results():
    """The columns of the frames in some results, and their indicators, which no type shows."""
    with tempfile.TemporaryDirectory() as folder:
        truth = write_fleet(SMALL_FLEET, Path(folder), layout="tidy")
    chance = np.random.default_rng(1)
    place = np.arange(240)
    trips = pl.DataFrame(
        {
            "trip_id": place.astype(str),
            "year": 2015 + place % 5,
            "effort": np.ones(240),
            "area": np.where(place % 2, "north", "south"),
            "latitude": chance.normal(-5, 0.2, 240),
            "longitude": chance.normal(115, 0.2, 240),
        }
    )
    caught = trips.select("trip_id", catch=chance.lognormal(place % 2), species=pl.lit("a"))
    how = CpueSettings(selection="none", terms=("area",), alternatives=("delta_gamma",))
    ages = 1 + np.floor(chance.exponential(5, 400))
    lengths_cm = (
        85 * (1 - np.exp(-0.22 * (ages + chance.random(400)))) * chance.normal(1, 0.05, 400)
    )
    sample = length.LengthSample(*np.unique(lengths_cm.round(), return_counts=True))
    life = length.LifeHistory(linf_cm=85, k_per_year=0.22, m_k=1, lmat_cm=50, mortality_factor=0.7)
    made = {
        "write_fleet()": truth,
        "review_cpue()": cpue.review_cpue(trips, caught.filter(place % 7 > 1), "a", how),
        "find_grounds()": cpue.find_grounds(trips),
        "estimate_spr()": length.estimate_spr(sample, life),
        "estimate_lbspr()": length.estimate_lbspr(sample, life),
        "estimate_lbb()": length.estimate_lbb(sample, linf_cm=85, m_k=1),
        "fit_growth()": age.fit_growth(ages, lengths_cm),
        "fit_age_catch_curve()": age.fit_age_catch_curve(ages, m_per_year=0.1),
    }
    return dict(shape for path, result in made.items() for shape in _shapes(path, result))


def _shapes(path, value):
    if isinstance(value, pl.DataFrame):
        yield path, [f"{name} {kind}" for name, kind in value.schema.items()]
    elif path.endswith(".indicators"):
        yield path, [*value]
    elif isinstance(value, Mapping):
        for key, one in value.items():
            yield from _shapes(f"{path}[{key}]", one)
    elif _is_own(type(value)) and not isinstance(value, enum.Enum | Exception):
        for name in _public_members(type(value)):
            yield from _shapes(f"{path}.{name}", getattr(value, name))


# Commands, settings and tables


def commands():
    """Each command, flag and argument. An argument goes by its place, as users give it."""
    # Caught on its way to Typer, because --help leaves out defaults and hidden flags.
    with patch.object(TyperGroup, "main", autospec=True) as run:
        main()
    return dict(_command("kakap", run.call_args.args[0]))


def _command(path, command):
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    yield path, {}
    for one in command.params:
        hint = one.type_descriptor.annotation
        facts = {
            "type": {bool: "flag", int: "integer", float: "number"}.get(hint, "string"),
            "default": _plain(one.default),
            "required": one.required,
            "many": one.multiple or one.nargs == -1,
            "enum": _choices(hint, one.help or ""),
            "minimum": one.min,
            "maximum": one.max,
        }
        facts = {key: fact for key, fact in facts.items() if fact is not None and fact is not False}
        names = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
        for name in names:
            yield f"{path} {name}", facts
        for name in one.secondary_opts:
            yield f"{path} {name}", facts | {"negates": True}
    if isinstance(command, TyperGroup):
        context = command.context_class(command)
        for name in command.list_commands(context):
            yield from _command(f"{path} {name}", command.get_command(context, name))


def _choices(hint, help_text):
    if isinstance(hint, enum.EnumType):
        return [one.value for one in hint]
    if typing.get_origin(hint) is typing.Literal:
        return [*typing.get_args(hint)]
    # A flag that checks its own value, as --show does, lists the choices in its help.
    listed = re.search(r": ([\w-]+(, [\w-]+){3,})\.$", help_text)
    return listed[1].split(", ") if listed else None


def settings():
    """Each key of kakap.toml, with its default and the JSON schema of what it allows."""
    schema = Settings.model_json_schema()
    return dict(_settings(schema, schema["$defs"], "", Settings().model_dump(mode="json")))


def _settings(section, definitions, prefix, defaults):
    for name, one in section["properties"].items():
        path, one = prefix + name, _resolved(one, definitions)
        if "properties" in one:
            yield from _settings(one, definitions, f"{path}.", defaults.get(name, {}))
            continue
        if "properties" in one.get("items", {}):
            yield from _settings(one.pop("items"), definitions, f"{path}[].", {})
        if name in defaults:
            one["default"] = defaults[name]
        yield path, one | ({"required": True} if name in section.get("required", ()) else {})


def _resolved(schema, definitions):
    if isinstance(schema, list):
        return [_resolved(one, definitions) for one in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        schema = definitions[schema["$ref"].split("/")[-1]] | schema
    return {
        key: one if key in ("properties", "default") else _resolved(one, definitions)
        for key, one in schema.items()
        if key not in ("$ref", "title", "description")
    }


def tables(project):
    """The columns of each published table in order, as "name TYPE"."""
    with connect(project) as warehouse:
        return dict(
            warehouse.sql(
                "SELECT table_name, list(column_name || ' ' || data_type ORDER BY column_index) "
                "FROM duckdb_columns() WHERE schema_name = 'main' AND NOT internal "
                "GROUP BY ALL ORDER BY ALL"
            ).fetchall()
        )


# Wording


def own_wording(language):
    """A user's file that overrides every phrase with its key and all the names that it may use."""
    text = (files("kakap.briefs") / "wording" / f"{language}.toml").read_text(encoding="utf-8")
    return "".join(_phrases(tomllib.loads(text), ()))


def _phrases(table, above):
    for name, usual in table.items():
        path = (*above, name)
        if isinstance(usual, dict) and "one" not in usual:
            yield from _phrases(usual, path)
            continue
        forms = [usual] if isinstance(usual, str) else usual
        text = " ".join(forms.values() if isinstance(forms, dict) else forms)
        names = sorted({f"{{{one}}}" for _, one, _, _ in Formatter().parse(text) if one})
        # A reason's key is a sentence with braces, so its place stands for it.
        mark = f"reasons.{[*table].index(name)}" if above == ("reasons",) else ".".join(path)
        own = json.dumps(usual if name.endswith("_mark") else " ".join([f"@{mark}", *names]))
        if isinstance(usual, dict):
            own = "{ " + ", ".join(f"{form} = {own}" for form in usual) + " }"
        elif isinstance(usual, list):
            own = f"[{', '.join([own] * len(usual))}]"
        key = ".".join(part if part.isidentifier() else json.dumps(part) for part in path)
        yield f"{key} = {own}\n"


# The warehouse


def write_warehouse(project):
    """Three runs on simulated data: a delivery, then corrections, then a withdrawal."""
    write_fleet(SMALL_FLEET, project, layout="tidy")
    (project / "kakap.toml").write_text("[project]\nkeep_snapshots = 2\n")
    inbox = project / "inbox"
    trips, lengths = (
        (inbox / f"{one}.csv").read_text().split("\n") for one in ("trips", "lengths")
    )
    first_trip = trips[1].split(",")[0]
    first_fish = [row for row in lengths if row.startswith(f"{first_trip},")]

    def deliver(day, **tables):
        for name, rows in tables.items():
            (inbox / f"{name}.csv").write_text("\n".join(rows) + "\n")
            os.utime(inbox / f"{name}.csv", (1_700_000_000 + day * 86_400,) * 2)

    def run(*arguments):
        # From within, so that the warehouse holds no path of the machine that wrote it.
        subprocess.run([sys.executable, "-m", "kakap.cli", *arguments], cwd=project, check=True)

    for path in inbox.iterdir():
        os.utime(path, (1_700_000_000,) * 2)
    deliver(1, specimens=_specimens(), notes=["nothing,that", "Kakap,knows"])
    run("refresh", "--no-prefect", "--no-briefs")
    deliver(
        2,
        corrected_trip=[trips[0], trips[1].replace(",true,true", ",false,true")],
        corrected_lengths=[lengths[0], *first_fish[:-1]],
        frequencies=[
            "species,area,year,length_cm,count",
            *(f"Pisces fictus,712,2020,{cm},{40 - abs(cm - 30)}" for cm in range(20, 50, 2)),
            *(f"Lutjanus sebae,712,2020,{cm},3" for cm in range(40, 50, 2)),
        ],
        mistake=["trip_id,date,gear,effort", "wrong,2020-03-01,dropline,2"],
    )
    run("refresh", "--no-prefect", "--no-briefs")
    run("forget", "mistake.csv")


def _specimens():
    chance = random.Random(1)
    yield "species,area,year,length_cm,age,sex,mature"
    for _ in range(150):
        age = 1 + int(chance.expovariate(0.2))
        length_cm = 85 * (1 - math.exp(-0.22 * (age + 0.4))) * chance.gauss(1, 0.06)
        mature = str(length_cm > chance.gauss(48, 6)).lower()
        yield f"Lutjanus malabaricus,712,2020,{length_cm:.1f},{age},{chance.choice('FM')},{mature}"


def pack(project, archive):
    """The settings and the warehouse. Not the inbox, nor the cache, which users may delete."""

    def anonymous(member):
        if "cache" in PurePath(member.name).parts:
            return None
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    # The widest window lets the snapshots, which are nearly alike, share their bytes.
    with tarfile.open(archive, "w:xz", preset=9) as tar:
        for name in ("kakap.toml", "warehouse"):
            tar.add(project / name, name, filter=anonymous)


def write_record(folder):
    look = folder / "look"
    look.mkdir(parents=True)
    for language in Settings().briefs.languages:
        (look / f"{language}.toml").write_text(own_wording(language), encoding="utf-8")
    # Users start their own templates from copies of these.
    for name in ("brief.html", "brief.typ"):
        (look / name).write_bytes((files("kakap.briefs") / "templates" / name).read_bytes())
    with tempfile.TemporaryDirectory() as project:
        write_warehouse(Path(project))
        pack(Path(project), folder / "project.tar.xz")
        records = {
            "python": python_names(),
            "results": results(),
            "commands": commands(),
            "settings": settings(),
            "tables": tables(project),
            "template_fields": TEMPLATE_FIELDS,
        }
    for name, record in records.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(one)}" for key, one in record.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit(f"Name a folder that does not exist yet.\n\n{__doc__}")
    write_record(Path(sys.argv[1]))
