"""Reading a network of sub-basins, reaches and sites from its TOML file."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from radarflood.core.messages import StoredText, error_text, with_option_names
from radarflood.core.tomlfiles import read_settings
from radarflood.errors import RadarfloodError
from radarflood.jobs.floods.constants_file import StoredCalibration, read_constants
from radarflood.options.base import REQUIRED, Options, String, option
from radarflood.options.floods import ConstantOptions, FloodRouteOptions, StorageOptions
from radarflood.runoff.model import (
    adjust_constants,
    are_as_calibrated,
    complete_constants,
    refuse_k_without_p,
)
from radarflood.runoff.network import Element, Network, Reach, Site, SubBasin

FORMAT_VERSION = 1


class _SiteKeys(Options):
    name: String = option(REQUIRED, "A name that no other part has.")
    to: String | None = option(None, "The reach or site that it flows into.")


class _ReachKeys(_SiteKeys, StorageOptions):
    pass


class _SubBasinKeys(_SiteKeys, ConstantOptions):
    area: float | None = FloodRouteOptions.options()["area"].redeclare()
    constants: String | None = option(None, "A calibration's folder, relative to the file.")
    rain: String | None = option(None, "The name of its rain; by default its own name.")


_KINDS: dict[str, type[_SiteKeys]] = {
    "sub_basin": _SubBasinKeys,
    "reach": _ReachKeys,
    "site": _SiteKeys,
}


class River(NamedTuple):
    """A network, and the calibration of each sub-basin that has one."""

    network: Network
    calibrations: dict[str, StoredCalibration]

    def is_calibrated(self, basin: SubBasin) -> bool:
        stored = self.calibrations.get(basin.name)
        return stored is not None and are_as_calibrated(basin.constants, stored.constants)


def read_network(path: str | Path) -> Network:
    """Read a tree of sub-basins, reaches and sites, for ``route_storms``.

    Args:
        path: A TOML file with the tables ``[[sub_basin]]``, ``[[reach]]`` and ``[[site]]``.

    Returns:
        The network. One with a loop, an unknown name or several outlets is refused.
    """
    return read_river(path).network


def read_river(path: str | Path) -> River:
    if not (path := Path(path)).is_file():
        raise RadarfloodError("{path} does not exist. Give a TOML file as `network`.", path=path)
    elements: list[Element] = []
    calibrations: dict[str, StoredCalibration] = {}
    for kind, tables in read_settings(path, FORMAT_VERSION).items():
        is_tables = isinstance(tables, list) and all(isinstance(each, dict) for each in tables)
        if kind not in _KINDS or not is_tables:
            raise RadarfloodError(
                "{path} has {key}. Start each part with [[sub_basin]], [[reach]] or [[site]].",
                path=path,
                key=kind,
            )
        for number, table in enumerate(tables, 1):
            read = partial(_read_element, _KINDS[kind], table, path.parent, calibrations)
            try:
                # Messages then name the file's keys, and not the command's flags.
                elements.append(with_option_names({}, read))
            except RadarfloodError as error:
                raise RadarfloodError(
                    "{file}, {kind} {name}: {error}",
                    file=path.name,
                    kind=kind,
                    name=table.get("name") or number,
                    error=StoredText(
                        {
                            lang: error_text(error).render(lang).replace("`", "")
                            for lang in ("en", "ja")
                        }
                    ),
                ) from None
    if not any(isinstance(each, SubBasin) for each in elements):
        raise RadarfloodError("{path} has no [[sub_basin]]. Give at least one.", path=path)
    return River(Network(tuple(elements)), calibrations)


def _read_element(
    kind: type[_SiteKeys],
    table: dict[str, Any],
    folder: Path,
    calibrations: dict[str, StoredCalibration],
) -> Element:
    """Read one table. A sub-basin's calibration is added to ``calibrations``."""
    if not str(table.get("name", "")).strip():
        raise RadarfloodError("It has no name. Give it one.")
    keys = kind.from_dict(table)
    if isinstance(keys, _ReachKeys):
        refuse_k_without_p(keys)
        if keys.k is None and (keys.p is not None or keys.lag is None):
            raise RadarfloodError("Give a reach `k` and `p`, or `lag` alone.")
        return Reach(keys.name, keys.to, keys.k, keys.p, keys.lag or 0.0)
    if not isinstance(keys, _SubBasinKeys):
        return Site(keys.name, keys.to)
    if keys.constants is not None:
        calibrations[keys.name] = read_constants(folder / keys.constants)
        constants = adjust_constants(calibrations[keys.name].constants, keys.area, keys, keys.name)
    elif keys.area is None:
        raise RadarfloodError("Give a sub-basin its `area`, or a calibration as `constants`.")
    else:
        constants = complete_constants(keys.area, keys, keys.name)
    return SubBasin(keys.name, keys.to, constants, keys.rain or keys.name)
