"""The step of an archive: what its files say a field covers, against the spacing of the stamps."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.source import Certainty, Period, Source
from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, format_duration, to_local
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.reading.field_stamps import (
    DAY_S,
    LONGEST_SCAN_S,
    Seconds,
    find_longer_step,
    is_evenly_longer,
    round_stamps,
    spans_summed_stamps,
)

_SUMMED_FIELDS = 12
_ONE_STEP = Text("Give files of one step, or choose a time of one step with `start` and `end`.")


class StepFinder:
    """Finds the one period that all fields cover. ``warnings`` are for the caller to give."""

    def __init__(self, sources: Sequence[Source], fields: NDArray) -> None:
        """``fields`` has the columns of ``timeline.FIELD``, in any order."""
        self.sources = sources
        self.warnings: list[Text] = []
        self._numbers = fields["source"]
        groups: dict[Period | None, list[int]] = defaultdict(list)
        for number in np.unique(self._numbers).tolist():
            groups[sources[number].period].append(number)
        self._groups = {period: np.isin(self._numbers, each) for period, each in groups.items()}
        stated = [p.seconds for p in groups if p and p.certainty is not Certainty.MINIMUM]
        self.stamps = round_stamps(fields["stamp"], min(stated, default=None))
        self._distinct, self._first_at = np.unique(self.stamps, return_index=True)

    def find(self, durations_s: Sequence[int]) -> list[Period]:
        """Return each statement of the period; all have one value. Refuse a step that changes.

        With only one or two fields, the durations that the user asked for help to decide.
        """
        fitted = [
            (self._fit(period, is_own) if period else None, is_own)
            for period, is_own in self._groups.items()
        ]
        stated = {period: self._file(is_own.argmax()) for period, is_own in fitted if period}
        periods = list(stated) or [self._infer(durations_s)]
        if other := next((p for p in periods if p.seconds != periods[0].seconds), None):
            one, two = (_cite(period, stated[period]) for period in (periods[0], other))
            raise RadarfloodError(
                "The step changes: a field covers {one}, but {two}. {advice}",
                one=one,
                two=two,
                advice=_ONE_STEP,
            )
        for period, is_own in fitted:
            is_checked = period.certainty is not Certainty.EXACT if period else bool(stated)
            if is_checked or (not stated and len(self._distinct) > 2):
                used = period or periods[0]
                self._check_spacing(is_own, used, stated.get(used), period)
        return periods

    def _fit(self, period: Period, is_own: NDArray[np.bool_]) -> Period | None:
        """Replace a stated period by the spacing of the stamps, where that has a known reason."""
        own = self.stamps[is_own]
        intervals = np.diff(
            self._distinct[(self._distinct >= own.min()) & (self._distinct <= own.max())]
        )
        if period.certainty is Certainty.MINIMUM:
            everywhere = np.diff(self._distinct)
            is_too_close = not len(everywhere) or 2 * np.median(everywhere) <= period.seconds
            return period._replace(certainty=Certainty.HINT) if is_too_close else None
        if period.statement.origin == "option" or not is_evenly_longer(intervals, period.seconds):
            return period
        spacing, file = int(intervals.min()), self._file(is_own.argmax())
        values = {"stated": _show(period.seconds), "source": period.statement.source}
        if period.certainty is Certainty.EXACT:
            is_summed = spans_summed_stamps(period.seconds, spacing) and spacing % period.seconds
            if is_summed and spacing - period.seconds <= 60:  # Bounds that are a minute short.
                return period._replace(statement=period.statement._replace(value=spacing))
        else:  # Sums keep the labels of what was summed, and few keep only one field in twelve.
            is_far = spacing == DAY_S or spacing >= _SUMMED_FIELDS * period.seconds
            is_summed = is_far and period.statement.origin != "name"
        if is_summed:
            warning = Text(
                "A field covers {stated} according to {source}, but the fields are {spacing} "
                "apart, and each is taken as the sum of that time. Give `step` if it is not.",
                spacing=_show(spacing),
                **values,
            )
            self.warnings.append(warning)
            return Period(Statement(spacing, "stamps"), Certainty.EXACT)
        is_rate = self.sources[self._numbers[is_own.argmax()]].units.per_hours
        if period.certainty is not Certainty.EXACT or (is_rate and period.seconds < LONGEST_SCAN_S):
            raise _spacing_error(file, spacing, own.min(), period, file)
        self.warnings.append(
            Text(
                "A field covers {stated} according to {source}, so the time between fields is "
                "missing. Give `step={spacing}` if each covers the whole time since the last.",
                spacing=_as_option(spacing),
                **values,
            )
        )
        return period

    def _infer(self, durations_s: Sequence[int]) -> Period:
        if len(self._distinct) == 1 and not durations_s:
            raise RadarfloodError(
                "{file} holds one field, and does not say what time it covers. Give `step`, like "
                "1h.",
                file=self._file(0),
            )
        step_s = int(np.diff(self._distinct).min()) if len(self._distinct) > 1 else 0
        if len(self._distinct) < 3:
            if durations_s and not 0 < step_s <= max(durations_s):
                step_s = math.gcd(step_s, *durations_s)
            self.warnings.append(
                Text(
                    "There are too few fields to show the step. Each is taken to cover {step}; "
                    "give `step` if it does not.",
                    step=_show(step_s),
                )
            )
        return Period(Statement(step_s, "stamps"), Certainty.HINT)

    def _check_spacing(
        self, is_own: NDArray[np.bool_], used: Period, stated_in: str | None, own: Period | None
    ) -> None:
        """Refuse fields without an exact period whose stamps show another step than ``used``."""
        step_s = used.seconds
        at = np.searchsorted(self._distinct, np.unique(self.stamps[is_own]))
        may_overlap = own is not None and own.certainty is Certainty.LABEL
        # Each stretch is a time in which no other file has a field.
        stretches = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)
        for stretch in (each for each in stretches if len(each) > 1):
            intervals = np.diff(self._distinct[stretch])
            found = find_longer_step(intervals, step_s)
            is_odd = intervals < step_s if stated_in else intervals % step_s > 0
            if found is None and not may_overlap and is_odd.any():
                found = int(is_odd.argmax())
            if found is None:
                found = self._find_coarser_file(stretch, step_s)
            if found is not None:
                file = self._file(self._first_at[stretch[found + 1]])
                stamp = self._distinct[stretch[found]]
                raise self._step_error(file, intervals[found], stamp, used, stated_in, own)

    def _find_coarser_file(self, stretch: NDArray[np.int64], step_s: int) -> int | None:
        """Return where in a stretch a whole file has evenly spaced fields at a longer step."""
        numbers = self._numbers[self._first_at[stretch]]
        starts = np.flatnonzero(np.diff(numbers, prepend=-1))
        counts = np.diff(starts, append=len(numbers))
        for start, count in zip(starts[counts > 1].tolist(), counts[counts > 1], strict=True):
            intervals = np.diff(self._distinct[stretch[start : start + count]])
            is_whole = count == len(self.sources[numbers[start]].stamps)
            if is_whole and not np.ptp(intervals) and is_evenly_longer(intervals, step_s):
                return start
        return None

    def _step_error(
        self,
        file: str,
        spacing: int,
        stamp: int,
        used: Period,
        stated_in: str | None,
        own: Period | None,
    ) -> RadarfloodError:
        is_uniform = len(np.unique(np.diff(self._distinct))) == 1
        if stated_in and own and (is_uniform or spacing < used.seconds):
            return _spacing_error(file, spacing, stamp, used, stated_in)
        shortest = np.diff(self._distinct).argmin()
        if stated_in:
            other = Text("a field covers {period}", period=_cite(used, stated_in))
        else:
            other = Text(
                "{spacing} apart after {time}",
                spacing=_show(used.seconds),
                time=_show_time(self._distinct[shortest]),
            )
        return RadarfloodError(
            "The archive has no single step: the fields are {spacing} apart after {time} in "
            "{file}, but {other}. {advice} Give `step` only if every field covers the same time.",
            spacing=_show(spacing),
            time=_show_time(stamp),
            file=file,
            other=other,
            advice=_ONE_STEP,
        )

    def _file(self, field: int | np.integer) -> str:
        return self.sources[self._numbers[field]].file.name


def find_ends(
    sources: Sequence[Source], fields: NDArray, step_s: int, stamp: str | None, zone: str
) -> tuple[Seconds, bool]:
    """Return the end of each field, and whether any had to be assumed.

    Bounds that are shorter than the step give the first and last stamps that were summed. ``stamp``
    says which ends those marked. Without it, a bound at the start of a local or UTC day (or hour,
    for hourly sums) is taken as true.
    """
    numbers, stamps = fields["source"], fields["stamp"]
    ends = stamps + step_s * np.array([source.stamp == "start" for source in sources])[numbers]
    lacking = np.array([step_s - (source.bounds_s or step_s) for source in sources])[numbers]
    if not (is_short := lacking > 0).any() or stamp is not None:
        return ends + lacking * (stamp == "start"), False

    def is_aligned(times: Seconds) -> NDArray[np.bool_]:
        local = to_local(times.astype("datetime64[s]"), zone).tz_localize(None).as_unit("s").asi8
        unit = math.gcd(step_s, DAY_S)
        return (times % unit == 0) | (local % unit == 0)

    starts_are_true, ends_are_true = (
        is_aligned(each[is_short]).all() for each in (ends + lacking, ends)
    )
    return ends + lacking * (
        starts_are_true and not ends_are_true
    ), starts_are_true == ends_are_true


def check_required_steps(sources: Sequence[Source], step_s: int) -> None:
    """Refuse a sum of rates unless the rates are per step, as mm/day is in daily totals."""
    for source in sources:
        if source.required_step and source.required_step[1] != step_s:
            label, per_s = source.required_step
            depth = source.units._replace(per_hours=None)
            per = _as_option(per_s) if per_s >= 60 else f"{per_s}s"
            raise RadarfloodError(
                "{file} has {label} over steps of {step}, which does not fit its units, {units}. "
                "Give `units=mm` if its values are totals in mm, or `units` as {rate} if they are "
                "mean rates.",
                file=source.file.name,
                label=label,
                step=_show(step_s),
                units=str(source.units),
                rate=f"{depth}/{per}",
            )


def _spacing_error(
    file: str, spacing: int, stamp: int, period: Period, stated_in: str
) -> RadarfloodError:
    effect = Text("fields|overlap") if spacing < period.seconds else Text("fields|leave gaps")
    return RadarfloodError(
        "The fields of {file} are {spacing} apart after {time}, but a field covers {period}. Give "
        "`step={stated_step}` if each covers {stated}, so that they {effect}, or "
        "`step={spacing_step}` if each covers {spacing}.",
        file=file,
        spacing=_show(spacing),
        time=_show_time(stamp),
        period=_cite(period, None if stated_in == file else stated_in),
        stated=_show(period.seconds),
        effect=effect,
        stated_step=_as_option(period.seconds),
        spacing_step=_as_option(spacing),
    )


def _cite(period: Period, file: str | None) -> Text:
    source = period.statement.source
    if file:
        source = Text("period|{source} ({file})", source=source, file=file)
    return Text(
        "period|{period} according to {source}", period=_show(period.seconds), source=source
    )


def _show(seconds: float) -> Text:
    return describe_duration(seconds / 3600)


def _as_option(seconds: float) -> str:
    return format_duration(seconds / 3600)


def _show_time(stamp: int) -> str:
    return f"{np.datetime64(int(stamp), 's')} UTC"
