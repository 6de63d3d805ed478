"""Rain in a group of a NetCDF file, with what it refers to in other groups (CF 2.7)."""

import posixpath
import re
from collections.abc import Mapping

import xarray as xr

from radarflood.archive.readers.cf_time import linked, with_decoded_coords
from radarflood.archive.readers.cf_variable import choose_variable
from radarflood.archive.source import NotRain
from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError

_REFERENCES = ("coordinates", "grid_mapping", "bounds")


def rain_group(
    groups: Mapping[str, xr.Dataset], wanted: str | None, file: str
) -> tuple[str, xr.Dataset, str]:
    """The group nearest the root that holds rain: its path, its content and the rain's name."""
    folder, name = posixpath.split(wanted or "")
    found: list[tuple[str, xr.Dataset, str]] = []
    refusals = []
    for path in sorted(groups, key=_depth):
        is_unwanted = folder and path.strip("/") != folder.strip("/")
        if is_unwanted or (found and _depth(path) > _depth(found[0][0])):
            continue
        dataset = with_decoded_coords(_gathered(groups, path))
        try:
            rain = choose_variable(dataset, name or None, f"{file} (group {path})", [])
            found.append((path, dataset, str(rain)))
        except NotRain as refusal:
            refusals.append((sum(v.ndim > 1 for v in dataset.data_vars.values()), refusal))
    if len(found) == 1:
        return found[0]
    if found or not refusals:
        choices = [posixpath.join(path, name) for path, _, name in found] or list(groups)
        raise RadarfloodError(
            f"{file} holds {short_list(choices, 12)}. Name the rain with `variable`, as group/name."
        )
    raise max(refusals, key=lambda each: each[0])[1]


def _depth(path: str) -> int:
    return path.rstrip("/").count("/")


def _gathered(groups: Mapping[str, xr.Dataset], path: str) -> xr.Dataset:
    """One flat dataset, in which every reference is a plain name."""
    ancestors = [p for p in groups if f"{path}/".startswith(p.rstrip("/") + "/")]
    nearest_first = sorted(ancestors, key=_depth, reverse=True)
    sizes, variables = dict(groups[path].sizes), {}

    def take(home: str, name: str) -> None:
        variable = groups[home].variables.get(name) if home in groups else None
        if variable is None or name in variables:
            return
        if any(sizes.setdefault(dim, size) != size for dim, size in variable.sizes.items()):
            return
        variables[name] = variable = variable.copy(deep=False)
        for key in [key for key in _REFERENCES if key in variable.attrs]:
            references = linked(variable, key)
            variable.attrs[key] = re.sub(r"\S*/", "", references)
            for reference in references.replace(":", " ").split():
                for start in [home] if "/" in reference else nearest_first:
                    take(*posixpath.split(posixpath.normpath(posixpath.join(start, reference))))

    for name in groups[path].variables:
        take(path, str(name))
    for home in [*nearest_first, *sorted(groups, key=_depth)]:
        for name, variable in groups[home].variables.items():
            is_axis = variable.dims == (name,) and name in groups[path].sizes
            if is_axis or (home in ancestors and variable.ndim == 0):
                take(home, str(name))
    listed = {name for v in variables.values() for name in linked(v, "coordinates").split()}
    coords = {n: v for n, v in variables.items() if n in listed or v.dims == (n,)}
    fields = {name: variable for name, variable in variables.items() if name not in coords}
    attrs = {
        key: value for home in nearest_first[::-1] for key, value in groups[home].attrs.items()
    }
    return xr.Dataset(fields, xr.Coordinates(coords, indexes={}), attrs)
