"""The commands that read an archive or its results, and the options of their methods."""

from pathlib import Path
from typing import Any, Literal

from radarflood.core.paths import hash_file
from radarflood.options.archive import ArchiveInputOptions, ComputingOptions
from radarflood.options.base import REQUIRED, Numbers, Options, Paths, String, Words, option
from radarflood.options.command import CommandOptions, FolderCommandOptions, ReportOptions, Study
from radarflood.options.frequency import (
    ClimateOptions,
    DistributionOptions,
    IntervalOptions,
    ReturnPeriodOptions,
    SeedOptions,
    WindowOptions,
)
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.inputs import BasinOptions, OverlayOptions

_SCAN, _CURVES = "Depth, area and duration", "Envelope curves"


class ExclusionOptions(Options):
    panel = "Suspect values"

    exclude: String | None = option(
        None,
        "Values to treat as missing: rows of suspects.csv, or start and end with lon and lat.",
        "FILE",
        is_path=True,
        label="Excluded values",
    )


class PointAreaOptions(Options):
    panel = _SCAN

    a0: float | None = option(
        None,
        "A0: the area in km² that counts as a point.",
        unset="one cell; 0 with given constants",
        at_least=0,
        label="Area of a point, A0 (km²)",
    )


class ScanOptions(PointAreaOptions, WindowOptions):
    panel = _SCAN

    areas: Numbers | None = option(
        None,
        "Areas in km²; the whole basin is always added.",
        unset="A0, then 1, 2, 5, 10 and so on",
        above=0,
        may_be_empty=True,
        label="Areas (km²)",
    )
    method: Literal["grown", "ranked", "circle"] = option(
        "grown",
        "How an area's cells are chosen.",
        label="Choice of an area's cells",
        in_report="always",
    )


class ReturnLevelOptions(ReturnPeriodOptions, DistributionOptions, ClimateOptions, IntervalOptions):
    """The arguments of ``return_levels``."""


class DischargeOptions(Options):
    panel = _CURVES

    land_use: float | None = option(
        None,
        "Land-use coefficient C.",
        unset="200, with a warning",
        above=0,
        label="Land-use coefficient C",
        is_basic=True,
    )
    runoff: float = option(
        1.0,
        "Runoff coefficient f.",
        above=0,
        at_most=1,
        label="Runoff coefficient f",
        in_report="always",
    )
    nonexceedance: Numbers = option(
        (100.0, 99.0, 98.0, 95.0, 90.0),
        "Spatial non-exceedance in percent.",
        noun="percentages",
        above=1,
        at_most=100,
        label="Spatial non-exceedance (%)",
    )
    curve_areas: Numbers | None = option(
        None,
        "Catchment areas of the curves, in km².",
        unset="those scanned, or 1, 2, 5, 10 and so on",
        above=0,
        may_be_empty=True,
        label="Catchment areas of the curves (km²)",
    )


class ReferenceCurveOptions(Options):
    panel = "Comparisons"

    creager: Numbers = option((), "Creager's C.", above=0, label="Creager's C")
    kadoya_nagai: Numbers = option(
        (), "Kadoya and Nagai's K.", above=0, label="Kadoya and Nagai's K"
    )
    kadoya_nagai_constants: Numbers = option(
        (0.06, 0.04, 0.45),
        "The three constants of Kadoya and Nagai's formula.",
        length=3,
        label="Constants of Kadoya and Nagai's formula",
    )
    francou_rodier: Numbers = option(
        (), "Francou and Rodier's k.", above=0, at_most=10, label="Francou and Rodier's k"
    )


class CurveOptions(ReturnLevelOptions, DischargeOptions, ReferenceCurveOptions):
    """The options of every step after the scan."""

    panel = _CURVES

    fit_durations: Words | None = option(
        None,
        "Durations that the DAD formula is fitted to.",
        unset="those up to 24h",
        label="Durations fitted by the DAD formula",
    )
    observed: String | None = option(
        None,
        "Table of floods to compare: area_km2 and peak_m3s.",
        "FILE",
        is_path=True,
        label="Table of observed floods",
    )


class FormulaOptions(Options):
    panel = "A formula in place of RESULTS: r = a / t^c exp(-alpha (A - A0)^beta)"

    a: float | None = option(
        None,
        "Intensity at a point for 1 h, in mm/h.",
        above=0,
        label="Constant a (mm/h)",
        is_basic=True,
    )
    c: float | None = option(
        None,
        "Exponent of the duration t, which is in hours.",
        at_least=0,
        at_most=1,
        label="Exponent c",
        is_basic=True,
    )
    alpha: float | None = option(
        None, "Coefficient of area.", at_least=0, label="Coefficient α", is_basic=True
    )
    beta: float | None = option(
        None, "Exponent of area.", above=0, at_most=1, label="Exponent β", is_basic=True
    )
    basin_area: float | None = option(
        None,
        "Area of the region, in km².",
        above=0,
        label="Area of the region (km²)",
        is_basic=True,
    )


class ExceedanceDepthOptions(Options):
    panel = OverlayOptions.panel

    depths: Numbers | None = option(
        None,
        "Depths in mm for exceedance areas.",
        unset="round values",
        above=0,
        may_be_empty=True,
        label="Thresholds of depth (mm)",
        is_basic=True,
    )


class ThresholdOptions(ExceedanceDepthOptions, WindowOptions, DistributionOptions):
    panel = ExceedanceDepthOptions.panel

    return_periods: Numbers | None = ReturnPeriodOptions.options()["return_periods"].with_default(
        None, "Take each cell's own T-year depth, from the whole archive, as the threshold."
    )


class MapOptions(OverlayOptions):
    panel = OverlayOptions.panel

    geojson: bool = option(
        False, "Also write each layer as GeoJSON.", in_report="never", label="Also write GeoJSON"
    )


class RadarCommandOptions(CommandOptions):
    study_group = "radar"


class DadOptions(
    RadarCommandOptions,
    FolderCommandOptions,
    BasinOptions,
    ScanOptions,
    ExclusionOptions,
    ArchiveInputOptions,
):
    """Record and annual maxima of depth by area and duration, from a record of any length."""

    command = "dad"


class RunOptions(DadOptions, CurveOptions, ExceedanceDepthOptions, MapOptions):
    """The main job: maxima, frequency, envelope curves, GIS files and a report."""

    command = "run"


class DemoOptions(
    RadarCommandOptions, ReportOptions, OverlayOptions, SeedOptions, ComputingOptions
):
    """Generate 24 years of synthetic rain over a basin, and run the main job on them."""

    command = "demo"

    out: Path = option(
        Path("demo"),
        "Folder for the rain and the results.",
        "DIR",
        is_path=True,
        in_report="never",
        label="Folder for the results",
    )


class EnvelopeOptions(
    RadarCommandOptions,
    ReportOptions,
    FormulaOptions,
    PointAreaOptions,
    CurveOptions,
    OverlayOptions,
):
    """Envelope curves from given constants, or again from an earlier run with new settings.

    Options that are not given keep that run's values.
    """

    command = "envelope"

    results: String | None = option(
        None,
        "The folder of an earlier dad or run.",
        "RESULTS",
        is_path=True,
        is_argument=True,
        label="Earlier results",
    )
    out: Path | None = option(
        None,
        "Folder for the results.",
        "DIR",
        unset="print them only",
        is_path=True,
        is_recorded=False,
        in_report="never",
        label="Folder for the results",
    )
    curve_areas: Numbers | None = DischargeOptions.options()["curve_areas"].with_alias("--areas")

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """Given the settings of a scan, use the results of that scan."""
        if settings.get("a") is not None:
            return settings
        if study.command is None:
            if "results" in settings:
                return settings
            return settings | {"results": settings.get("out", "results"), "out": None}
        # The source folder may have been overwritten by another job since. The folder of the
        # run.json then still holds the same maxima.
        source = settings.get("results") or study.inputs.get("results")
        has_no_results = not study.path.with_name("results.nc").exists()
        is_same = source and study.inputs.get("results_sha256") == results_digest(source)
        return settings | {"results": source if source and (is_same or has_no_results) else "."}

    @property
    def folder(self) -> Path | None:
        return self.out


class ExceedOptions(
    RadarCommandOptions,
    FolderCommandOptions,
    ThresholdOptions,
    MapOptions,
    BasinOptions,
    ExclusionOptions,
    ArchiveInputOptions,
):
    """Where, and over how many km², rain reached each depth between `start` and `end`."""

    command = "exceed"

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """Ignore the return periods of another command's run.json, which may be defaults."""
        is_chosen = study.command in (None, cls.command)
        return settings if is_chosen else settings | {"return_periods": None}


class InfoOptions(RadarCommandOptions, GaugeReadingOptions, ArchiveInputOptions):  # type: ignore[misc]  # Both have `totals`.
    """Show how an archive or gauge tables are read, with the source of each fact."""

    command = "info"

    archive: Paths = ArchiveInputOptions.options()["archive"].with_default(
        REQUIRED, "Grids, as a file, folder, glob, zip or tar, Zarr store or URL; or gauge tables."
    )


class IngestOptions(RadarCommandOptions, BasinOptions, ArchiveInputOptions):
    """Cut the basins' rain out of an archive once. A later call appends to the store."""

    command = "ingest"

    out: Path = option(
        REQUIRED,
        "The Zarr store to make or extend.",
        "X.zarr",
        is_path=True,
        in_report="never",
        label="Zarr store",
    )

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """Ignore a study's `out`, unless it names a Zarr store."""
        is_store = str(settings.get("out")).rstrip("/\\").endswith(".zarr")
        return settings if is_store else settings | {"out": None}


def results_digest(results: str) -> str:
    """Return the SHA-256 of a folder's results.nc, or an empty string if there is none."""
    path = Path(results, "results.nc") if Path(results).is_dir() else Path(results)
    return hash_file(path) if path.is_file() else ""


SCAN = ScanOptions.model_construct()
CURVES = CurveOptions.model_construct()
