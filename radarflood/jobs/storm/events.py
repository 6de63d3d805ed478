"""What ``storm joint`` and ``storm stretch`` share: a gauge's largest events, and their model."""

from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple, Self

from numpy.typing import ArrayLike

from radarflood.core.messages import Text, warn
from radarflood.gauges.events import Events, find_events
from radarflood.jobs.storm.design import Design
from radarflood.options.storms import Freund, Joint, Stretch
from radarflood.output.figures.storms import plot_joint, plot_margins
from radarflood.output.storms import Figures
from radarflood.storms.joint_model import JointModel, Scaling, fit_joint

_LEAST_SHARE = 0.9


class Modelled(NamedTuple):
    events: Events
    scaling: Scaling
    model: JointModel
    total_mm: float

    @classmethod
    def of(cls, design: Design, settings: Joint | Stretch) -> Self:
        events = find_events(design.needed_gauge(), design.hours, settings.events)
        scaling = Scaling(**settings.part(Freund))
        model = fit_joint(events, scaling)
        is_own = design.source == "gauge" and settings.distribution is None
        total = model.total_for(settings.return_period) if is_own else design.total()
        if is_own and total < _LEAST_SHARE * (adopted := design.known_total()):
            warn(
                "The events' model gives {model:.0f} mm, where the annual maxima give "
                "{adopted:.0f} mm. To design with the larger, give it as `total`.",
                model=total,
                adopted=adopted,
            )
        return cls(events, scaling, model, total)

    @property
    def summary(self) -> dict[str, Any]:
        return {"events": len(self.events.rain_mm), "model": asdict(self.model)}

    def figures(self, peaks_mm: ArrayLike, lang: str) -> Figures:
        return {
            "margins": (
                partial(plot_margins, self.events, self.model, lang),
                Text("The model's margins against the events."),
            ),
            "joint": (
                partial(plot_joint, self.events, self.model, peaks_mm, self.total_mm, lang),
                Text("The events and the design, under the gauge's joint return periods."),
            ),
        }
