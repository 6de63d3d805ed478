"""What ``storm joint`` and ``storm stretch`` share: a gauge's largest events, and their model."""

from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple, Self

from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.gauges.events import Events, find_events
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.plots import plot_joint, plot_margins
from radarflood.jobs.storms.result import Figures
from radarflood.options.storms import FreundOptions, StormJointOptions, StormStretchOptions
from radarflood.storms.joint import JointModel, Scaling, fit_joint


class FittedEvents(NamedTuple):
    """A gauge's largest events, the joint model fitted to them, and the design total."""

    events: Events
    scaling: Scaling
    model: JointModel
    total_mm: float  # Before the climate factor.

    @classmethod
    def fit(cls, inputs: StormInputs, settings: StormJointOptions | StormStretchOptions) -> Self:
        events = find_events(inputs.required_gauge(), inputs.hours, settings.events)
        scaling = Scaling(**settings.group_values(FreundOptions))
        model = fit_joint(events, scaling)
        return cls(events, scaling, model, inputs.depth.mm)

    @property
    def summary(self) -> dict[str, Any]:
        return {"events": len(self.events.rain_mm), "model": asdict(self.model)}

    def figures(self, peaks_mm: ArrayLike, lang: str, kept: ArrayLike = True) -> Figures:
        return {
            "margins": (
                partial(plot_margins, self.events, self.model, lang),
                Text("The model's marginal distributions against the events."),
            ),
            "joint": (
                partial(plot_joint, self.events, self.model, peaks_mm, self.total_mm, lang, kept),
                Text("The events and the design storm, with contours of the joint return period."),
            ),
        }
