"""Envelope curves without the archive: from given constants, or from an earlier scan."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from radarflood.core.messages import listing, warn_with
from radarflood.envelope.formulas import dad_formula
from radarflood.errors import RadarfloodError, check_range
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.report import write_report
from radarflood.output.radar.results_file import read_results, write_results
from radarflood.output.radar.tables import write_tables
from radarflood.results import Results
from radarflood.settings import CurveSettings
from radarflood.study import draw_curves, fit_formulas, prepare_curves


def run_envelope(
    earlier: Path | None,
    constants: dict[str, float | None],
    a0: float | None,
    areas: list[float] | None,
    options: dict[str, Any],
) -> Results:
    """Files are written only if ``options`` has an ``out``."""
    results = Results() if earlier is None else read_results(earlier)
    _check_constants(constants, earlier)
    check_range("--a0", a0, at_least=0)
    stored = {k: v for k, v in results.settings.items() if k in CurveSettings.model_fields}
    chosen = CurveSettings.of(stored | options)
    results.settings |= chosen.record() | {"curve_areas": areas} | ({} if earlier else constants)
    results.settings |= {} if a0 is None else {"a0": a0}
    with ExitStack() as stack:
        folder = ResultFolder(chosen.out, "envelope", results.settings)
        if "out" in options:
            stack.enter_context(folder)
        for text in results.scan_warnings:
            warn_with(text)
        prepare_curves(results, chosen)
        if results.maxima is None:
            results.formula = dad_formula(**constants, a0=a0 or 0.0)  # type: ignore[arg-type]
        else:
            folder.inputs = {
                "results": str(Path(str(earlier)).absolute()),
                "archive": results.archive,
            }
            if a0 is not None:
                results.maxima["a0_km2"] = results.maxima["a0_km2"] * 0 + a0
            fit_formulas(results, chosen)
        draw_curves(results, chosen, areas)
        if "out" in options:
            tables = write_tables(folder, results)
            write_results(folder, results)
            write_report(folder, results, tables, {})
    return results


def _check_constants(constants: dict[str, float | None], earlier: Path | None) -> None:
    flags = {"--" + name.replace("_", "-"): value for name, value in constants.items()}
    if earlier is None and (absent := [flag for flag, value in flags.items() if value is None]):
        raise RadarfloodError(
            f"Give the folder of an earlier run, or the constants: {listing(absent)}."
        )
    if earlier is not None and (given := [f for f, value in flags.items() if value is not None]):
        raise RadarfloodError(
            f"{earlier} has its own formulas. Leave out either it or {listing(given)}."
        )
