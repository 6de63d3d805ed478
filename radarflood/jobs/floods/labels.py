"""The headings, marks and standing sentences of the flood reports."""

import pandas as pd

from radarflood.core.messages import Text
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.page import Report
from radarflood.output.report.tables import (
    EXTRAPOLATED,
    POOR_FIT,
    RAISED,
    WEAK_RECORD,
    Mark,
)
from radarflood.runoff.model import RunoffConstants
from radarflood.transposition.scenarios import DEPTH_TOLERANCE

LABELS = SHARED_LABELS | Labels(
    {
        "flood": Text("flood|No."),
        "storm": Text("flood|Storm"),
        "peak_time": Text("Time of the peak"),
        "peak_time_h": Text("Time of the peak (h from the start)"),
        "time": Text("flood|Time"),
        "time_h": Text("Hours from the start"),
        "rain_mm": Text("flood|Rain (mm)"),
        "target_mm": Text("flood|T-year depth (mm)"),
        "runoff_mm": Text("Direct runoff (mm)"),
        "base_flow_m3s": Text("Base flow (m³/s)"),
        "observed_m3s": Text("flood|Observed (m³/s)"),
        "computed_m3s": Text("flood|Computed (m³/s)"),
        "left_out_m3s": Text("Computed when left out (m³/s)"),
        "computed_error": Text("Peak error (%)"),
        "left_out_error": Text("Peak error when left out (%)"),
        "computed_nse": Text("NSE"),
        "left_out_nse": Text("NSE when left out"),
        "rational_error": Text("Error of the rational formula (%)"),
        "rational_m3s": Text("Rational formula (m³/s)"),
        "peak_interval": Text("90% interval of the runoff model (m³/s)"),
        "gauged_m3s": Text("From the flow record (m³/s)"),
        "discharge_m3s": Text("Discharge (m³/s)"),
        "ratio": Text("flood|Ratio of stretching"),
        "verdict": Text("flood|Verdict"),
        "form": Text("Form of the model"),
        "k": Text("Constant K"),
        "p": Text("Exponent p"),
        "lag_h": Text("Lag time (h)"),
        "f1": Text("Primary runoff ratio f1"),
        "rsa_mm": Text("Saturation rainfall Rsa (mm)"),
        "interval_factor": Text("Factor F of the 90% interval"),
        "to": Text("Flows to"),
    },
    terms={
        "two-tank": Text("Two tanks (Kimura's form)"),
        "one-tank": Text("One tank"),
        "adopted": Text("flood|Adopted"),
        "kept": Text("flood|Kept"),
        "rejected": Text("flood|Rejected"),
        "sub_basin": Text("Sub-basin"),
        "reach": Text("Reach"),
        "site": Text("Site"),
    },
    decimals=dict.fromkeys(["computed_error", "left_out_error", "rational_error"], 0)
    | dict.fromkeys(["rain_mm", "target_mm", "runoff_mm", "area_km2", "rsa_mm"], 1)
    | dict.fromkeys(
        ["computed_nse", "left_out_nse", "peak_time_h", "lag_h", "interval_factor", "k", "ratio"], 2
    )
    | {"p": 3, "f1": 3},
)
# The mark of each flag of a peak.
MARKS = {
    "raised": Mark(
        RAISED.sign, Text("Its rain rests on a depth that was raised above its own fit.")
    ),
    "poor_fit": Mark(POOR_FIT.sign, Text("Its rain rests on a distribution that fits poorly.")),
    "weak_record": Mark(
        WEAK_RECORD.sign, Text("Its rain rests on a weak record. See the storms' report.")
    ),
    "extrapolated": EXTRAPOLATED,
    "off_target": Mark(
        "△", Text("Its rain is over {share:.0%} from the T-year depth.", share=DEPTH_TOLERANCE)
    ),
    "beyond_calibration": Mark("¶", Text("Its rain exceeds that of every calibration flood.")),
    "weak_calibration": Mark("◇", Text("Its constants rest on few floods, or fit them poorly.")),
    "below_shorter_period": Mark("※", Text("A shorter return period has a larger adopted peak.")),
    "uncalibrated": Mark(
        "#", Text("It rests on constants that were given or assumed, not calibrated here.")
    ),
}
NOT_A_T_YEAR_FLOOD = Text(
    "A routed peak is for this rain, on ground as wet as in past floods. It is not a T-year flood. "
    "In tests, the peak of heavy rain on dry ground was overestimated as much as elevenfold."
)
BESIDE_THE_RATIONAL = Text(
    "At a Japanese dam, this model was low on the largest floods, and the rational formula did "
    "better. So the rational peak of the same rain is given too. Explain any large difference."
)
INTERVAL_NOTE = Text(
    "The 90% interval comes from the errors of floods that were left out of the fit in turn. It "
    "covers the runoff model only, and not the uncertainty of the design rain."
)


def constant_facts(constants: RunoffConstants) -> dict[Text, object]:
    """List the constants for a reader, with about four digits."""
    facts: dict[Text, object] = {LABELS.headings["form"]: LABELS.terms[constants.form]}
    for name in ("area_km2", "k", "p", "lag_h", "f1", "rsa_mm", "base_flow_m3s", "interval_factor"):
        if (value := getattr(constants, name)) is not None:
            facts[LABELS.headings[name]] = value if name == "area_km2" else float(f"{value:.4g}")
    return facts


def in_percent(floods: pd.DataFrame) -> pd.DataFrame:
    """Show the errors in percent, and leave out the columns that are empty."""
    return floods.assign(**100 * floods.filter(like="_error")).dropna(axis=1, how="all")


def add_gauged_floods(report: Report, table: pd.DataFrame, site: str, years: int) -> None:
    """Add the result of ``gauged_floods``."""
    caption = Text(
        "{site}: T-year floods of the flow record itself, by a GEV fitted to {years} annual peaks",
        site=site,
        years=years,
    )
    report.table(
        table[["return_period", "gauged_m3s"]],
        caption,
        marks={EXTRAPOLATED: {"gauged_m3s": table["extrapolated"]}},
    )
    report.paragraph(Text("This fit is only a check. One large flood can change it severalfold."))
    report.cite("hosking")


def add_model(report: Report, forms: set[str]) -> None:
    """Describe the model, with its equations."""
    report.cite("kimura", "kadoya fukushima")
    report.paragraph(
        Text(
            "In Kimura's storage function method, a tank holds the storage s (mm) and releases the "
            "runoff q (mm/h). In each moment, s changes by the rain that enters, less q. Every "
            "tank starts empty, and its runoff reaches the outlet after the lag time."
        )
    )
    report.equation("s = K * q**p")
    if "two-tank" in forms:
        report.paragraph(
            Text(
                "With two tanks, the first takes all the rain. The second takes it from the "
                "instant at which the storm's total passes Rsa."
            )
        )
        report.equation("Q = (f_1 * q_1 + (1 - f_1) * q_2) * A / 3.6 + Q_b")
    if "one-tank" in forms:
        report.paragraph(
            Text(
                "A single tank takes f1 times the rain until the total passes Rsa, and then all "
                "of it."
            )
        )
        report.equation("Q = q * A / 3.6 + Q_b")
    report.paragraph(
        Text(
            "The storage is integrated by the fourth-order Runge-Kutta method, in steps that are "
            "short against the tank's response. The rational peak uses the same rain's largest "
            "intensity within Kadoya and Fukushima's flood arrival time."
        )
    )
