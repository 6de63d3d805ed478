"""What ``storm joint`` and ``storm stretch`` share: a gauge's largest events, and their model."""

from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple, Self

from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.gauges.events import Events, find_events
from radarflood.jobs.storm.design import Design
from radarflood.options.storms import FreundOptions, StormJointOptions, StormStretchOptions
from radarflood.output.figures.storms import plot_joint, plot_margins
from radarflood.output.storms import Figures
from radarflood.storms.joint_model import JointModel, Scaling, fit_joint


class Modelled(NamedTuple):
    events: Events
    scaling: Scaling
    model: JointModel
    total_mm: float

    @classmethod
    def of(cls, design: Design, settings: StormJointOptions | StormStretchOptions) -> Self:
        events = find_events(design.needed_gauge(), design.hours, settings.events)
        scaling = Scaling(**settings.group_values(FreundOptions))
        model = fit_joint(events, scaling)
        return cls(events, scaling, model, design.total())

    @property
    def summary(self) -> dict[str, Any]:
        return {"events": len(self.events.rain_mm), "model": asdict(self.model)}

    def figures(self, peaks_mm: ArrayLike, lang: str, kept: ArrayLike = True) -> Figures:
        return {
            "margins": (
                partial(plot_margins, self.events, self.model, lang),
                Text("The model's margins against the events."),
            ),
            "joint": (
                partial(plot_joint, self.events, self.model, peaks_mm, self.total_mm, lang, kept),
                Text("The events and the design, under the gauge's joint return periods."),
            ),
        }
