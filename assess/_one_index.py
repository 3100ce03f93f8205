"""One CPUE index from a table of trips and one of catches."""

from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings, GroundSettings, KakapError
from ..models._phrases import listed
from ._cpue import Series, index_species
from ._cpue_data import read_gears
from ._fit_each import fit_each
from ._names import as_published, find_name


def one_index(
    connection: DuckDBPyConnection,
    species: str,
    gear: str | None,
    settings: CpueSettings,
    *,
    reviewed: bool = False,
    grounds: GroundSettings | None = None,
) -> Series:
    """The series of a species, however rarely it was caught. One gear needs no naming."""
    gear_list, settings = read_gears(connection, settings)
    gears = {data.gear: data for data in gear_list}
    if not gears:
        raise KakapError("No trip could be used.")
    if gear is None and len(gears) > 1:
        raise KakapError(f"Choose a gear with --gear. The trips have: {listed(list(gears))}.")
    gear = gear and as_published(connection, gear, "gear")
    species = as_published(connection, species, "species")
    data = gear_list[0] if gear is None else gears[find_name(gear, gears, "gear")]
    species = find_name(species, data.species, f"catch by {data.gear} of the species")
    named = settings.model_copy(update={"species": (species,), "gears": ()})
    [series] = fit_each(
        [species],
        lambda name: index_species(
            data, name, named, is_only_gear=len(gears) == 1, reviewed=reviewed, grounds=grounds
        ),
    )
    return series
