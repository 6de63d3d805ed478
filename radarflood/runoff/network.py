"""A river as a tree of sub-basins, reaches and sites."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError
from radarflood.runoff.model import RunoffConstants


@dataclass(frozen=True)
class SubBasin:
    name: str
    to: str | None  # The reach or site that it flows into. None at the outlet.
    constants: RunoffConstants
    rain: str  # The name of its rain.


@dataclass(frozen=True)
class Reach:
    """A channel with S = K Q^p, in m³/s and hours. Without K, it only delays the flow."""

    name: str
    to: str | None
    k: float | None
    p: float | None
    lag_h: float


@dataclass(frozen=True)
class Site:
    """A junction or a design point, where flows add."""

    name: str
    to: str | None


Element = SubBasin | Reach | Site


@dataclass(frozen=True, eq=False)
class Network:
    """A checked tree. ``elements`` may be in any order."""

    elements: tuple[Element, ...]

    def __post_init__(self) -> None:
        names = [each.name for each in self.elements]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise RadarfloodError(
                "The network has two parts named {name}. Give each its own name.", name=repeated[0]
            )
        targets = [each.name for each in self.elements if not isinstance(each, SubBasin)]
        for each in self.elements:
            if each.to is not None and each.to not in targets:
                raise RadarfloodError(
                    "{name} flows to {to}, which is no reach or site of the network. It has: "
                    "{names}.",
                    name=each.name,
                    to=each.to,
                    names=short_list(targets, 30) or "–",
                )
        self.downstream_order  # noqa: B018  # It refuses a loop.
        if len(outlets := [each.name for each in self.elements if each.to is None]) != 1:
            raise RadarfloodError(
                "A network has one outlet, but these parts flow nowhere: {names}. Say with to "
                "where they flow.",
                names=short_list(outlets, 30) or "–",
            )
        if dry := [name for name in targets if not self.inflows(name)]:
            raise RadarfloodError(
                "Nothing flows into {names}. Check where each part flows, or remove them.",
                names=short_list(dry),
            )

    @cached_property
    def downstream_order(self) -> list[Element]:
        """The elements, each after all that flow into it. The outlet is last."""
        by_name = {each.name: each for each in self.elements}
        graph = {name: [each.name for each in self.inflows(name)] for name in by_name}
        try:
            return [by_name[name] for name in TopologicalSorter(graph).static_order()]
        except CycleError as loop:
            raise RadarfloodError(
                "The network has a loop: {names}. Correct where one of these flows.",
                names=" → ".join(loop.args[1]),
            ) from None

    @property
    def outlet(self) -> str:
        return self.downstream_order[-1].name

    @property
    def rain_names(self) -> list[str]:
        return list(dict.fromkeys(each.rain for each in self.sub_basins))

    @property
    def sub_basins(self) -> list[SubBasin]:
        return [each for each in self.elements if isinstance(each, SubBasin)]

    def inflows(self, name: str) -> list[Element]:
        return [each for each in self.elements if each.to == name]

    @cached_property
    def catchments(self) -> dict[str, list[SubBasin]]:
        """The sub-basins at or above each element, by its name."""
        above: dict[str, list[SubBasin]] = {}
        for element in self.downstream_order:
            upstream = [basin for each in self.inflows(element.name) for basin in above[each.name]]
            above[element.name] = [element] if isinstance(element, SubBasin) else upstream
        return above

    def area_km2(self, name: str) -> float:
        return sum(each.constants.area_km2 for each in self.catchments[name])

    def base_flow_m3s(self, name: str) -> float:
        return sum(each.constants.base_flow_m3s for each in self.catchments[name])

    def interval_factor(self, name: str) -> float | None:
        """Return the largest factor of the sub-basins above an element, if all have one."""
        factors = [each.constants.interval_factor or 0 for each in self.catchments[name]]
        return max(factors) if all(factors) else None


def single_basin(constants: RunoffConstants, name: str) -> Network:
    return Network((SubBasin(name, None, constants, name),))
