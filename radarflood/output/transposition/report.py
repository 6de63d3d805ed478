"""The report of ``transpose``."""

from datetime import datetime

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import Text, short_list, translator
from radarflood.core.times import duration_label
from radarflood.dad.quality_control import get_quality_flags, list_suspects
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.models import has_whole_minutes, swmm_hint
from radarflood.output.radar.map_layers import basins_layer
from radarflood.output.radar.soundness import describe_archive
from radarflood.output.report.cells import number
from radarflood.output.report.headings import headed
from radarflood.output.report.page import MapLayer, Report
from radarflood.output.transposition.basin_pages import Tables, describe_basin, of_basin
from radarflood.output.transposition.figures import RATIO_COLORS
from radarflood.output.transposition.layers import RATIO_LABELS
from radarflood.output.transposition.results import Transposed
from radarflood.output.transposition.scenario_files import RRI_SETTINGS, rri_settings
from radarflood.output.transposition.words import DECIMALS, method_of, named
from radarflood.transposition.levels import WHAT_T_MEANS, heterogeneity_warning
from radarflood.transposition.windows import screens_spikes

_USUAL_PERIOD = 100
_MOST_ROWS, _MOST_HEADLINES = 20, 3


def write_report(
    folder: ResultFolder,
    result: Transposed,
    tables: Tables,
    layers: dict[str, gpd.GeoDataFrame],
    start: datetime,
) -> None:
    _, stems = translator(folder.lang), file_stems(list(result.moved.sites))
    report = Report(
        _("Storm transposition"),
        folder.lang,
        subtitle=short_list(stems, 8),
        synthetic=result.synthetic,
    )
    period = min(result.levels["return_period"].values, key=lambda t: abs(t - _USUAL_PERIOD))
    _answer(report, result, tables, period)
    report.warnings(folder.warnings)
    report.section(_("Map"))
    report.map(
        _map_layers(result, layers, folder.lang),
        _(
            "Each numbered outline is where one of the largest storms really fell, and its line "
            "leads to the basin onto which it was moved. Click the map for values."
        ),
    )
    report.section(_("Basins"))
    for name, stem in stems.items():
        with report.folded(name, is_open=len(stems) <= _MOST_HEADLINES):
            describe_basin(report, folder, result, tables, name, stem, period)
    _model_files(report, result, start)
    describe_archive(report, result.archive)
    _suspects(report, result)
    report.section(_("Method"))
    for paragraph in method_of(result):
        report.paragraph(paragraph)
    report.settings(folder.settings)
    report.write(folder)


def _answer(report: Report, result: Transposed, tables: Tables, period: float) -> None:
    _, label = translator(report.lang), duration_label(result.hours)
    report.section(_("The site's rain and flood"))
    depths = tables["site_quantiles"].query("duration_h == @result.hours")
    depths, peaks = (t[t["return_period"] == period] for t in (depths, tables["site_discharge"]))
    storms = tables["transposed_maxima"].query("duration_h == @result.hours and rank == 1")
    what = _("{period:g}-year {duration} depth", period=period, duration=label)
    names = list(result.moved.sites)
    for name in names if len(names) <= _MOST_HEADLINES else []:
        values: list[tuple[str, str, str | Text]] = [
            (what, number(row.depth_mm), _band("mm", row.lower_mm, row.upper_mm))
            for row in of_basin(depths, name).itertuples()
        ]
        values += [
            (_("By the site's own GEV"), number(depth), "mm")
            for depth in of_basin(depths, name)["at_site_mm"]
        ]
        values += [
            (
                _("{period:g}-year peak of the site", period=period),
                number(row.peak_m3s),
                _band("m³/s", row.peak_lower_m3s, row.peak_upper_m3s),
            )
            for row in of_basin(peaks, name).dropna(subset="peak_m3s").itertuples()
        ]
        values += [
            (_("Largest moved {duration} storm", duration=label), number(depth), "mm")
            for depth in of_basin(storms, name)["depth_mm"]
        ]
        if len(names) > 1:
            report.heading(name)
        report.headline(values)
    if len(names) > _MOST_HEADLINES and len(depths):
        both = depths[["basin", "depth_mm", "lower_mm", "upper_mm", "at_site_mm"]]
        report.table(named(both.merge(peaks[["basin", "peak_m3s"]]), report.lang), what)
    elif len(names) > _MOST_HEADLINES:
        largest = named(storms[["basin", "depth_mm", "end_time"]], report.lang)
        report.table(largest, _("Largest moved {duration} storm", duration=label))
    for name in names[:_MOST_HEADLINES]:
        if doubt := heterogeneity_warning(result.levels.sel(basin=name)):
            report.note(doubt)
    if result.levels["placements"].any():
        report.paragraph(WHAT_T_MEANS)
    else:
        report.note(
            _(
                "The record is too short for return periods. These storms show what the basin "
                "could have received, and not how often."
            )
        )


def _band(unit: str, lower: float, upper: float) -> Text:
    return Text("{unit} (90%: {low} – {high})", unit=unit, low=number(lower), high=number(upper))


def _map_layers(
    result: Transposed, layers: dict[str, gpd.GeoDataFrame], lang: str
) -> list[MapLayer]:
    _, label = translator(lang), duration_label(result.hours)

    def shown(name: str, columns: list[str]) -> gpd.GeoDataFrame:
        layer = layers[name]
        layer = layer[layer["duration_h"] == result.hours][["basin", *columns, "geometry"]]
        return headed(named(layer, lang), lang)

    ratio = _("Mean annual maximum over the site's")
    fairness = shown("fairness", ["mean_ratio"])
    fairness[ratio] = pd.Categorical(fairness.pop("mean_ratio"), RATIO_LABELS)
    storm = ["rank", "depth_mm", "end_time", "shift_east_km", "shift_north_km"]
    several, fell = len(result.basins) > 1, shown("storm_placements", storm)
    # Storms that share a place share a label.
    ranks = fell[_("Rank")].astype(str).groupby(fell.geometry.to_wkb())
    fell[_("Storms here")] = ranks.transform(", ".join)
    return [
        *(
            MapLayer(
                _("Fairness, {duration}", duration=label) + f" ({name})" * several,
                rows,
                color_by=ratio,
                palette=RATIO_COLORS,
                filled=True,
                shown=at == 0,
            )
            for at, (name, rows) in enumerate(fairness.groupby(_("Basin"), sort=False))
        ),
        MapLayer(_("Domain"), headed(layers["domain"].reset_index(), lang), GREY),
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
            fell,
            COLORS[1],
            label=_("Storms here"),
        ),
        basins_layer(layers["basins"], lang),
    ]


def _model_files(report: Report, result: Transposed, start: datetime) -> None:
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
        report.paragraph(swmm_hint(stations, step_h, start))
    if len(settings := rri_settings(result)):
        report.paragraph(
            _(
                "The folder rri holds each member as RRI's rain file, in which a missing value is "
                "0. The model's terrain must be in the same coordinate system as the rain. We "
                "have not run RRI on these files."
            )
        )
        plain = settings.assign(**{n: settings[n].map("{:.10g}".format) for n in RRI_SETTINGS})
        report.table(plain, _("To type into RRI's settings"))


def _suspects(report: Report, result: Transposed) -> None:
    _ = translator(report.lang)
    report.heading(_("Suspect values"))
    sites = result.moved.sites.values()
    has_fine_cells = all(screens_spikes(part) for site in sites for part in site.parts)
    if len(table := list_suspects(result.maxima)):
        caption = _(
            "Suspects, all still counted: {shown} of the {count:,} in suspects.csv",
            shown=min(len(table), _MOST_ROWS),
            count=len(table),
        )
        report.table(table[:_MOST_ROWS], caption, decimals=DECIMALS)
    elif has_fine_cells:
        report.paragraph(_("No spike or stuck field was found in the largest moved storms."))
    else:
        report.paragraph(_("No stuck field was found in the largest moved storms."))
    if not has_fine_cells:
        report.paragraph(
            _(
                "Spikes were not screened for in cells over 5.5 km wide, as this archive has, "
                "since a real storm can fit in one. Check the largest storms yourself."
            )
        )
    report.paragraph(_("Hot cells were not screened for. To find them, run dad on the domain."))
    if (findings := get_quality_flags(result.maxima)) and findings.excluded:
        table = pd.DataFrame(findings.excluded).astype({"lon": float, "lat": float})
        caption = _("Values treated as missing. With no place, the whole grid.")
        with report.folded(_("Excluded values"), is_open=len(table) <= _MOST_ROWS):
            report.table(table, caption, decimals=DECIMALS)
