"""``envelope``: curves without the archive, from given constants or from an earlier scan."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from radarflood.core.messages import Text, short_list, translator, warn, warn_with
from radarflood.core.paths import expand_pattern
from radarflood.core.tomlfiles import read_settings
from radarflood.dad.maxima import record_maxima
from radarflood.dad.point_area import with_point_area
from radarflood.dad.quality_control import get_quality_flags
from radarflood.envelope.formulas import dad_formula
from radarflood.envelope.results import compute_envelopes, fit_formulas
from radarflood.errors import RadarfloodError
from radarflood.jobs.radar.console import (
    print_design_values,
    print_record_depths,
    print_return_period_note,
    show_marked,
)
from radarflood.jobs.radar.labels import LABELS, curve_label
from radarflood.jobs.radar.peaks import MarkedTable, flood_table, marks_of
from radarflood.jobs.radar.results import RadarResult, write_tables
from radarflood.options.archive import ComputingOptions
from radarflood.options.radar import CurveOptions, EnvelopeOptions, FormulaOptions, results_digest
from radarflood.options.relocation import RELATIVE_PATHS, input_paths, relocate
from radarflood.options.study import FORMAT_VERSION
from radarflood.output.console import say, say_note, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.output.report.cells import column_decimals
from radarflood.output.report.tables import intervals
from radarflood.output.results_nc import ScanResults, read_results_nc
from radarflood.tables.floods import read_floods


@dataclass(frozen=True, eq=False)
class EnvelopeResult(RadarResult[ScanResults | None]):
    settings: dict[str, Any]  # They include the scan's, so that `run` can repeat the whole job.
    changed: frozenset[str]  # The settings that differ from the earlier job's.


def compute(settings: EnvelopeOptions) -> EnvelopeResult:
    _check_constants(settings)
    depths, levels, stored = None, None, dict[str, Any]()
    if settings.results is not None:
        depths, stored = read_results_nc(settings.results)
        stored = _with_moved_inputs(settings, stored)
        settings = _with_stored_defaults(settings, stored)
    floods = None if settings.observed is None else read_floods(settings.observed)
    overlays = []
    if settings.overlay:
        from radarflood.tables.overlays import load_overlays  # It loads the GIS libraries.

        overlays = load_overlays(settings.overlay, depths.basins.geometry if depths else None)
    if depths is None:
        formula = dad_formula(
            **settings.group_values(FormulaOptions),
            a0=settings.a0 or 0.0,
            climate_factor=settings.climate_factor,
        )
    else:
        for text in depths.scan_warnings:
            warn_with(text)
        if get_quality_flags(depths.maxima) is None:
            warn("This scan was not screened for false rain. Scan again to screen it.")
        if settings.a0 != stored.get("a0"):
            maxima = with_point_area(depths.maxima, settings.a0, stored.get("a0"), stored["areas"])
            depths = replace(depths, maxima=maxima, record=record_maxima(maxima))
        levels, formula = fit_formulas(depths.maxima, settings)
    envelopes = compute_envelopes(formula, levels, floods, settings)
    record = stored | settings.record()
    changed = frozenset(name for name in record if record[name] != stored.get(name))
    return EnvelopeResult(depths, envelopes, {}, overlays, record, changed)


def write(folder: ResultFolder, settings: EnvelopeOptions, result: EnvelopeResult) -> None:
    from radarflood.jobs.radar.report import write_report  # Without `out`, nothing is drawn.

    folder.settings, storms = result.settings, None
    if (depths := result.depths) is not None:
        from radarflood.jobs.radar.reuse import reuse_files  # It loads the GIS libraries.

        source = str(settings.results)
        folder.inputs |= {"results": result.settings["results"], "archive": depths.archive}
        folder.inputs["results_sha256"] = results_digest(source)
        scanned = RadarResult(depths, result.envelopes, {}, result.overlays)
        storms = reuse_files(folder, Path(source), result.changed, scanned)
    write_tables(folder, result)
    write_report(folder, result, storms, ComputingOptions(workers=1))


def print_summary(result: EnvelopeResult, lang: str) -> None:
    print_design_values(result, lang)
    if len(result.peaks):
        _print_curves(result, lang)
    elif result.depths is not None:
        say()
        print_record_depths(result.depths, lang)
    if (check := result.envelopes.flood_check) is not None and len(check) and len(result.peaks):
        keys = ["basin"] * (result.depths is not None) + ["curve", "nonexceedance"]
        say()
        show_frame(flood_table(check, keys, lang), lang, LABELS)
    print_return_period_note(result, lang)


def _print_curves(result: EnvelopeResult, lang: str) -> None:
    _ = translator(lang)
    say_note(Text("Specific discharge (m³/s/km²), by spatial non-exceedance"), lang)
    all_percents = result.tables["envelope"].groupby(["basin", "curve"])
    designed = result.discharges[result.discharges["basin"].isin(result.peaks["basin"])]
    for (basin, curve), top in designed.groupby(["basin", "curve"], sort=False):
        if result.depths is not None:
            say(f"\n{basin}, {curve_label(curve, lang)}")
        rows = all_percents.get_group((basin, curve))
        formula = rows.pivot(index="area_km2", columns="nonexceedance", values="q_m3s_km2")
        formula = formula.iloc[:, ::-1].rename(
            columns=lambda percent: _("Formula, {percent:g}%", percent=percent)
        )
        table = top[["area_km2", "q_adopted"]].join(formula, on="area_km2")
        table = table.assign(
            q_direct=top["q_direct"], q_interval=intervals(top["q_lower"], top["q_upper"])
        )
        digits = max(column_decimals(top["q_adopted"]) or 0, 2)
        decimals, marks = dict.fromkeys(table.columns[1:], digits), marks_of(top, "q_adopted")
        show_marked(MarkedTable(table.dropna(axis=1, how="all"), marks, decimals), lang)


def _with_moved_inputs(settings: EnvelopeOptions, stored: dict[str, Any]) -> dict[str, Any]:
    """Follow the earlier job's inputs, if its project folder was moved or copied."""
    source = Path(str(settings.results))
    record, relative = (source if source.is_dir() else source.parent) / "run.json", {}
    with suppress(RadarfloodError, OSError):  # results.nc is enough, so the record may be absent.
        relative = read_settings(record, FORMAT_VERSION).get(RELATIVE_PATHS, {})
    # Only these are read again. Any other input stays in the record if it is still there.
    inherited = {n: stored.get(n) for n in {"observed", "overlay"} - settings.model_fields_set}
    read_again = list(input_paths(settings.command, inherited))
    wanted = {
        path: beside
        for path, beside in (relative.items() if isinstance(relative, dict) else ())
        if path in read_again or not any(expand_pattern(path))
    }
    return relocate(stored, wanted, record)


def _with_stored_defaults(settings: EnvelopeOptions, stored: dict[str, Any]) -> EnvelopeOptions:
    """Take each option that the user did not give from the earlier job."""
    names = (*CurveOptions.model_fields, "a0", "lang", "overlay")
    kept = {name: stored[name] for name in names if name in stored}
    given = settings.model_dump(exclude_unset=True)
    if "observed" not in given and (floods := kept.get("observed")) and not Path(floods).exists():
        warn("{file} is gone, so no floods are compared. Give `observed` if it moved.", file=floods)
        kept["observed"] = None
    for file in list(kept.get("overlay") or ()) if "overlay" not in given else ():
        if not Path(file).exists():
            warn("{file} is gone, so it is not drawn. Give `overlay` if it moved.", file=file)
            kept["overlay"] = [each for each in kept["overlay"] if each != file]
    return EnvelopeOptions.from_dict(kept | given)


def _check_constants(settings: EnvelopeOptions) -> None:
    constants = settings.group_values(FormulaOptions)
    given = [f"`{name}`" for name, value in constants.items() if value is not None]
    absent = [f"`{name}`" for name, value in constants.items() if value is None]
    if settings.results is None and absent:
        raise RadarfloodError(
            "Give the folder of an earlier run, or the constants: {absent}.",
            absent=short_list(absent),
        )
    if settings.results is not None and given:
        raise RadarfloodError(
            "{results} has its own formulas. Leave out either it or {given}.",
            results=settings.results,
            given=short_list(given),
        )
