"""The layers of the report's map. At first it shows the storms of the first basin alone."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd
import shapely

from radarflood.core.messages import translator
from radarflood.jobs.transposition.gis import RATIO_LABELS
from radarflood.jobs.transposition.labels import LABELS
from radarflood.jobs.transposition.plots import RATIO_COLORS
from radarflood.jobs.transposition.results import SHIFTS, TransposeResult
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.report.maps import MapLayer, basins_layer

_STORM = ["rank", "depth_mm", "end_time", *SHIFTS]


def map_layers(
    result: TransposeResult, layers: dict[str, gpd.GeoDataFrame], lang: str
) -> list[MapLayer]:
    _, duration, names = translator(lang), result.duration_name(), list(result.scan.sites)

    def select(name: str, columns: list[str]) -> gpd.GeoDataFrame:
        layer = layers[name]
        layer = layer[layer["duration_h"] == result.hours][["basin", *columns, "geometry"]]
        return LABELS.translate(layer, lang)

    def by_basin(layer: MapLayer) -> list[MapLayer]:
        return [
            replace(
                layer,
                title=layer.title + f" ({name})" * (len(names) > 1),
                features=rows,
                shown=name == names[0],
            )
            for name, rows in layer.features.groupby(_("Basin"), sort=False)
        ]

    ratio = _("Mean annual maximum / the site's")
    homogeneity = select("fairness", ["mean_ratio"])
    homogeneity[ratio] = pd.Categorical(homogeneity.pop("mean_ratio"), RATIO_LABELS)
    scenarios = select("scenario_placements", ["member", "return_period", "depth_mm", "end_time"])
    moves, outlines = select("storm_moves", _STORM), select("storm_placements", _STORM)
    is_shown = (outlines[_("Rank")] == 1) & (outlines[_("Basin")] == names[0])
    # The moved outlines of a real basin overlap, so a storm is a point, where its move starts.
    origins = moves.set_geometry(shapely.get_point(moves.geometry.to_numpy(), 0), crs=moves.crs)
    places = [origins[_("Basin")], origins.geometry.to_wkb()]  # Storms in one place share a label.
    origins[_("Storms here")] = origins[_("Rank")].astype(str).groupby(places).transform(", ".join)
    return [
        *by_basin(
            MapLayer(
                _("Homogeneity, {duration}", duration=duration),
                homogeneity,
                color_by=ratio,
                palette=RATIO_COLORS,
                filled=True,
            )
        ),
        MapLayer(_("Domain"), LABELS.translate(layers["domain"].reset_index(), lang), GREY),
        MapLayer(
            _("Where the scenarios fell"), scenarios, COLORS[3], label=_("Member"), shown=False
        ),
        MapLayer(_("Outlines of the other storms' places"), outlines[~is_shown], GREY, shown=False),
        MapLayer(_("Where storm 1 fell"), outlines[is_shown], COLORS[1]),
        MapLayer(_("How they were moved"), moves, COLORS[0], shown=False),
        *by_basin(
            MapLayer(
                _("Where the largest {duration} storms fell", duration=duration),
                origins,
                COLORS[1],
                label=_("Storms here"),
            )
        ),
        basins_layer(layers["basins"][["area_km2", "geometry"]], lang),
    ]
