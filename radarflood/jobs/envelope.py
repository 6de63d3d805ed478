"""``envelope``: curves without the archive, from given constants or from an earlier scan."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from radarflood.core.messages import short_list, warn, warn_with
from radarflood.dad.maxima import record_maxima
from radarflood.dad.point_area import with_point_area
from radarflood.dad.quality_control import get_quality_flags
from radarflood.envelope.formulas import dad_formula
from radarflood.envelope.results import Envelopes, compute_envelopes, fit_formulas
from radarflood.errors import RadarfloodError
from radarflood.options.archive import ComputingOptions
from radarflood.options.radar import CurveOptions, EnvelopeOptions, FormulaOptions, results_digest
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.basin_pages import basin_pages
from radarflood.output.radar.carried import carry_over
from radarflood.output.radar.report import write_report
from radarflood.output.radar.results import Depths
from radarflood.output.radar.results_file import read_results, write_results
from radarflood.output.radar.tables import save_tables, tables_of
from radarflood.tables.floods import read_floods


@dataclass(frozen=True, eq=False)
class Redrawn:
    depths: Depths | None
    envelopes: Envelopes
    settings: dict[str, Any]  # With the scan's, so that `run` can repeat the whole.
    changed: frozenset[str]  # The settings that differ from the earlier job's.


def compute(settings: EnvelopeOptions) -> Redrawn:
    _check_constants(settings)
    depths, levels, stored = None, None, dict[str, Any]()
    if settings.results is not None:
        depths, stored = read_results(settings.results)
        settings = _over_stored(settings, stored)
    floods = None if settings.observed is None else read_floods(settings.observed)
    if depths is None:
        formula = dad_formula(**settings.group_values(FormulaOptions), a0=settings.a0 or 0.0)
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
    return Redrawn(depths, envelopes, record, changed)


def write(folder: ResultFolder, settings: EnvelopeOptions, result: Redrawn) -> None:
    depths, envelopes, folder.settings = result.depths, result.envelopes, result.settings
    if depths is not None:
        folder.inputs |= {"results": result.settings["results"], "archive": depths.archive}
        folder.inputs["results_sha256"] = results_digest(str(settings.results))
        carry_over(folder, Path(str(settings.results)), result.changed, depths, envelopes)
    tables = tables_of(depths, envelopes)
    save_tables(folder, depths, tables)
    write_results(folder, depths, envelopes)
    pages = basin_pages(folder.lang, depths, envelopes, tables, {}, ComputingOptions())
    write_report(folder, depths, envelopes, tables, {}, pages)


def _over_stored(settings: EnvelopeOptions, stored: dict[str, Any]) -> EnvelopeOptions:
    kept = {
        name: stored[name] for name in (*CurveOptions.model_fields, "a0", "lang") if name in stored
    }
    given = settings.model_dump(exclude_unset=True)
    if "observed" not in given and (floods := kept.get("observed")) and not Path(floods).exists():
        warn("{file} is gone, so no floods are compared. Give `observed` if it moved.", file=floods)
        kept["observed"] = None
    return EnvelopeOptions.from_dict(kept | given)


def _check_constants(settings: EnvelopeOptions) -> None:
    constants = settings.group_values(FormulaOptions)
    given = [f"`{name}`" for name, value in constants.items() if value is not None]
    absent = [f"`{name}`" for name, value in constants.items() if value is None]
    if settings.results is None and absent:
        raise RadarfloodError(
            f"Give the folder of an earlier run, or the constants: {short_list(absent)}."
        )
    if settings.results is not None and given:
        raise RadarfloodError(
            f"{settings.results} has its own formulas. Leave out either it or {short_list(given)}."
        )
