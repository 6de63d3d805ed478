"""The report of ``transpose``."""

from collections.abc import Iterator
from datetime import datetime

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import Text, short_list, translator
from radarflood.core.times import format_duration
from radarflood.dad.quality_control import list_suspects
from radarflood.frequency.years import notes_on_maxima
from radarflood.jobs.transposition.basin_pages import add_basin, basin_rows
from radarflood.jobs.transposition.gis import RATIO_LABELS
from radarflood.jobs.transposition.labels import LABELS
from radarflood.jobs.transposition.plots import RATIO_COLORS
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.jobs.transposition.scenario_files import RRI_SETTINGS, rri_settings
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.cells import format_number
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section
from radarflood.output.runoff_models import has_whole_minutes, swmm_instructions
from radarflood.output.suspects import add_exclusions_table, add_suspects_table
from radarflood.transposition.homogeneity import heterogeneity_warning
from radarflood.transposition.levels import SITE_RETURN_PERIOD_NOTE
from radarflood.transposition.windows import can_screen_spikes

_HEADLINE_PERIOD = 100  # The summary shows the return period that is nearest to this.
_MAX_HEADLINES = 3  # With more basins, the summary is a table.


def write_report(
    folder: ResultFolder,
    result: TransposeResult,
    layers: dict[str, gpd.GeoDataFrame],
    start: datetime,
) -> None:
    _, stems = translator(folder.lang), file_stems(list(result.scan.sites))
    report = Report(
        _("Storm transposition"),
        folder.lang,
        subtitle=short_list(stems, 8),
        synthetic=result.synthetic,
        labels=LABELS,
    )
    period = min(result.levels["return_period"].values, key=lambda t: abs(t - _HEADLINE_PERIOD))
    _add_summary(report, result, period)
    report.warnings(folder.warnings)
    report.section(_("Map"))
    report.map(
        _map_layers(result, layers, folder.lang),
        _(
            "Each numbered outline is where one of the largest storms really fell, and its line "
            "leads to the basin onto which it was moved."
        ),
    )
    report.section(_("Basins"))
    for name, stem in stems.items():
        with report.folded(name, is_open=len(stems) <= _MAX_HEADLINES):
            add_basin(report, result, name, stem, period)
    _add_model_files(report, result, start)
    add_archive_section(report, result.archive)
    _add_suspects(report, result)
    report.section(_("Method"))
    for paragraph in _method_paragraphs(result):
        report.paragraph(paragraph)
    report.write(folder)


def _add_summary(report: Report, result: TransposeResult, period: float) -> None:
    _, label, tables = translator(report.lang), format_duration(result.hours), result.tables
    report.section(_("The site's rain and flood"))
    depths = tables["site_quantiles"].query("duration_h == @result.hours")
    depths, peaks = (t[t["return_period"] == period] for t in (depths, tables["site_discharge"]))
    storms = tables["transposed_maxima"].query("duration_h == @result.hours and rank == 1")
    heading = _("{period:g}-year {duration} depth", period=period, duration=label)
    names = list(result.scan.sites)
    for name in names if len(names) <= _MAX_HEADLINES else []:
        values: list[tuple[str, str, str | Text]] = [
            (heading, format_number(row.depth_mm), _with_interval("mm", row.lower_mm, row.upper_mm))
            for row in basin_rows(depths, name).itertuples()
        ]
        values += [
            (_("By the at-site GEV"), format_number(depth), "mm")
            for depth in basin_rows(depths, name)["at_site_mm"]
        ]
        values += [
            (
                _("{period:g}-year peak of the site", period=period),
                format_number(row.peak_m3s),
                _with_interval("m³/s", row.peak_lower_m3s, row.peak_upper_m3s),
            )
            for row in basin_rows(peaks, name).dropna(subset="peak_m3s").itertuples()
        ]
        values += [
            (_("Largest transposed {duration} storm", duration=label), format_number(depth), "mm")
            for depth in basin_rows(storms, name)["depth_mm"]
        ]
        if len(names) > 1:
            report.heading(name)
        report.headline(values)
    if len(names) > _MAX_HEADLINES and len(depths):
        both = depths[["basin", "depth_mm", "lower_mm", "upper_mm", "at_site_mm"]]
        report.table(both.merge(peaks[["basin", "peak_m3s"]]), heading)
    elif len(names) > _MAX_HEADLINES:
        largest = storms[["basin", "depth_mm", "end_time"]]
        report.table(largest, _("Largest transposed {duration} storm", duration=label))
    for name in names[:_MAX_HEADLINES]:
        if warning := heterogeneity_warning(result.levels.sel(basin=name)):
            report.note(warning)
    if result.levels["placements"].any():
        report.paragraph(SITE_RETURN_PERIOD_NOTE)
    else:
        report.note(
            _(
                "The record is too short for return periods. These storms show what the basin "
                "could have received, and not how often."
            )
        )


def _with_interval(unit: str, lower: float, upper: float) -> Text:
    return Text(
        "{unit} (90%: {low} – {high})",
        unit=unit,
        low=format_number(lower),
        high=format_number(upper),
    )


def _map_layers(
    result: TransposeResult, layers: dict[str, gpd.GeoDataFrame], lang: str
) -> list[MapLayer]:
    _, label = translator(lang), format_duration(result.hours)

    def shown(name: str, columns: list[str]) -> gpd.GeoDataFrame:
        layer = layers[name]
        layer = layer[layer["duration_h"] == result.hours][["basin", *columns, "geometry"]]
        return LABELS.translate(layer, lang)

    ratio = _("Mean annual maximum / the site's")
    homogeneity = shown("fairness", ["mean_ratio"])
    homogeneity[ratio] = pd.Categorical(homogeneity.pop("mean_ratio"), RATIO_LABELS)
    storm = ["rank", "depth_mm", "end_time", "shift_east_km", "shift_north_km"]
    several, origins = len(result.basins) > 1, shown("storm_placements", storm)
    # Storms that share a place share a label.
    ranks = origins[_("Rank")].astype(str).groupby(origins.geometry.to_wkb())
    origins[_("Storms here")] = ranks.transform(", ".join)
    return [
        *(
            MapLayer(
                _("Homogeneity, {duration}", duration=label) + f" ({name})" * several,
                rows,
                color_by=ratio,
                palette=RATIO_COLORS,
                filled=True,
                shown=at == 0,
            )
            for at, (name, rows) in enumerate(homogeneity.groupby(_("Basin"), sort=False))
        ),
        MapLayer(_("Domain"), LABELS.translate(layers["domain"].reset_index(), lang), GREY),
        MapLayer(
            _("Where the scenarios fell"),
            shown("scenario_placements", ["member", "return_period", "depth_mm", "end_time"]),
            COLORS[3],
            label=_("Member"),
            shown=False,
        ),
        MapLayer(_("How they were moved"), shown("storm_moves", storm), COLORS[0]),
        MapLayer(
            _("Where the largest {duration} storms fell", duration=label),
            origins,
            COLORS[1],
            label=_("Storms here"),
        ),
        basins_layer(layers["basins"], lang),
    ]


def _add_model_files(report: Report, result: TransposeResult, start: datetime) -> None:
    if not result.scenarios:
        return
    _, step_h = translator(report.lang), result.maxima.step_h
    report.section(_("Files for runoff models"))
    report.paragraph(
        _(
            "Each scenario is a member of hyetograph.csv, and a grid over the basin in the NetCDF "
            "file of scenarios. It holds its window alone, without the rain that came before."
        )
    )
    if has_whole_minutes(step_h):
        stations = [f"RAIN{member + 1}" for member in range(len(result.scenarios))]
        report.paragraph(swmm_instructions(stations, step_h, start))
    if len(settings := rri_settings(result)):
        report.paragraph(
            _(
                "The folder rri holds each member as RRI's rain file, in which a missing value is "
                "0. The model's terrain must be in the same coordinate system as the rain. We "
                "have not run RRI on these files."
            )
        )
        plain = settings.assign(**{n: settings[n].map("{:.10g}".format) for n in RRI_SETTINGS})
        report.table(plain, _("Values for RRI's settings"))


def _add_suspects(report: Report, result: TransposeResult) -> None:
    _ = translator(report.lang)
    report.heading(_("Suspect values"))
    sites = result.scan.sites.values()
    has_fine_cells = all(can_screen_spikes(part) for site in sites for part in site.parts)
    if len(table := list_suspects(result.maxima)):
        add_suspects_table(report, table)
    elif has_fine_cells:
        report.paragraph(_("No spike or stuck field was found in the largest transposed storms."))
    else:
        report.paragraph(_("No stuck field was found in the largest transposed storms."))
    if not has_fine_cells:
        report.paragraph(
            _(
                "Spikes were not screened for in cells over 5.5 km wide, as this archive has, "
                "since a real storm can fit in one. Check the largest storms yourself."
            )
        )
    report.paragraph(_("Hot cells were not screened for. To find them, run dad on the domain."))
    add_exclusions_table(report, result.maxima)


def _method_paragraphs(result: TransposeResult) -> Iterator[Text]:
    yield Text(
        "A storm that missed the basin could have hit it. So the basin's cell weights are shifted "
        "by whole cells, without turning, to every place where all its cells' centres lie in the "
        "domain. At each placement, the largest basin mean of every year and duration is found. "
        "Wright, Yu and England (2020) review storm transposition; this form of it is radarflood's "
        "own."
    )
    if result.maxima.stride > 1:
        yield Text(
            "Only one shift in {stride} was tried each way (`stride`), so a storm's wettest "
            "placement may have been missed.",
            stride=result.maxima.stride,
        )
    if len(result.archive["grids"]) > 1:
        yield Text(
            "The mesh changes within this archive. The placements are those of the finest mesh, "
            "and in the years of another, each takes the nearest shift of that mesh. Scenarios "
            "come from the finest mesh alone."
        )
    if result.levels["placements"].any():
        yield Text(
            "One GEV is fitted to the mean L-moments of the placements. Its 90% confidence "
            "interval combines a jackknife, which leaves out each year at all placements, with an "
            "allowance for storms that the record lacks. It covers the shortness of the record. It "
            "does not cover a heterogeneous domain, errors of the radar or of coefficients, or a "
            "change of climate."
        )
    if result.discharge["peak_m3s"].notnull().any():
        yield Text(
            "The peak is by the rational formula, for the duration that equals Kadoya and "
            "Fukushima's flood arrival time, with the depth interpolated between durations."
        )
    yield from notes_on_maxima(result.maxima)
