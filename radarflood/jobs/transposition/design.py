"""The design value with its marks and notes, for the console and the report alike."""

from collections.abc import Iterator

import pandas as pd

from radarflood.core.messages import Joined, Text, short_list
from radarflood.frequency.years import ADEQUATE_YEARS, climate_note
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.options.frequency import MIN_YEARS
from radarflood.output.report.arrival_time import FAR_DURATIONS
from radarflood.output.report.tables import EXTRAPOLATED, RAISED, Mark, Marks, intervals

# Each mark, by the column that holds its flags.
MARKS = {
    "raised": Mark(
        RAISED.sign,
        Text("The depth was raised to that of a shorter duration, or the value rests on one."),
    ),
    "weak_record": Mark(
        "‡",
        Text(
            "The record has under {years} years, or the domain may not be homogeneous.",
            years=ADEQUATE_YEARS,
        ),
    ),
    "extrapolated": EXTRAPOLATED,
}
PEAK_MARKS = MARKS | {"far_durations": FAR_DURATIONS}
WHICH_TO_HAND_IN = Text(
    "For a site, hand in this transposed value, if the domain is homogeneous: it rests on the most "
    "storms. The at-site value is a check, from a GEV fitted to the few storms that hit the basin. "
    "The command gauge frequency, on the basin's mean rain, uses those same storms, but may choose "
    "another distribution. The command run answers another question: its T is that of the largest "
    "rain anywhere in a region."
)


def design_values(result: TransposeResult) -> pd.DataFrame:
    """Tabulate the depth of the scenarios' duration, and the peak, by basin and return period."""
    keys, peaks = ["basin", "return_period"], result.tables["site_discharge"]
    depths = result.tables["site_quantiles"].query("duration_h == @result.hours")
    depths = depths[[*keys, "depth_mm", "lower_mm", "upper_mm", "raised"]]
    values = peaks.merge(depths, how="left", on=keys, suffixes=("_peak", ""))
    return values.assign(years=result.levels["years"].sel(basin=values["basin"].to_numpy()).values)


def design_table(values: pd.DataFrame) -> tuple[pd.DataFrame, Marks]:
    """Lay out rows of ``design_values`` for a reader. A quantity without any value is left out."""
    frame = values.filter(["basin", "return_period"]).assign(
        adopted_mm=values["depth_mm"],
        interval_mm=intervals(values["lower_mm"], values["upper_mm"]),
        adopted_m3s=values["peak_m3s"],
        interval_m3s=intervals(values["peak_lower_m3s"], values["peak_upper_m3s"]),
        years=values["years"],
    )
    marks = {
        mark: {"adopted_mm": values[flag], "adopted_m3s": values.get(f"{flag}_peak", values[flag])}
        for flag, mark in MARKS.items()
    }
    marks[FAR_DURATIONS] = {"adopted_m3s": values["far_durations"]}
    absent = [unit for unit in ("mm", "m3s") if frame[f"adopted_{unit}"].isna().all()]
    columns = [f"{kind}_{unit}" for unit in absent for kind in ("adopted", "interval")]
    return frame.drop(columns=columns), marks


def design_title(result: TransposeResult) -> Text:
    title = Text(
        "Adopted {period:g}-year values; the depth is for {duration}",
        period=result.period,
        duration=result.depth_duration(),
    )
    if result.climate_factor == 1:
        return title
    return Text(
        "{title}, with a climate factor of {factor:g}", title=title, factor=result.climate_factor
    )


def design_notes(result: TransposeResult) -> Iterator[Text]:
    """Yield what a reader must know of the design values, and why any is absent."""
    levels = result.levels
    names, years = levels["basin"].values, levels["years"].values
    if (is_short := years < MIN_YEARS).any():
        yield Text(
            "{basins}: the record is too short for a design value, with {years} usable years of "
            "the {needed} needed. The largest storms show what the basin could have received, and "
            "not how often.",
            basins=short_list(names[is_short]),
            years=int(years[is_short].max()),
            needed=MIN_YEARS,
        )
    if is_short.all():
        return
    if result.is_heterogeneous.any():
        yield Text(
            "{basins}: the domain may not be homogeneous, so these values may be biased. Read the "
            "warning before you use them.",
            basins=short_list(names[result.is_heterogeneous]),
        )
    has_failed = levels["k"].isnull().values & ~is_short[:, None]
    if has_failed.any():
        yield Text(
            "{basins}: no GEV could be fitted for {durations}, so those depths are not given.",
            basins=short_list(names[has_failed.any(axis=1)]),
            durations=Joined(
                map(result.depth_duration, levels["duration"].values[has_failed.any(axis=0)])
            ),
        )
    peaks = result.discharge["peak_m3s"].sel(return_period=result.period)
    if (lacks_peak := peaks.isnull().values & ~is_short).any():
        yield Text(
            "{basins}: there is no peak discharge, because it needs depths of a shorter and a "
            "longer duration than the flood arrival time.",
            basins=short_list(names[lacks_peak]),
        )
    is_used = result.maxima["used"].any(["basin", "placement"]).values
    if note := climate_note(result.climate_factor, int(levels["year"].values[is_used].max())):
        yield note
