"""The settings of the radar jobs. Options, study files and run.json share these names."""

import os
import unicodedata
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import geopandas as gpd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from radarflood.archive.catalog import Catalog, load_catalog, shipped_catalogs
from radarflood.archive.listing import is_url
from radarflood.archive.model import Archive
from radarflood.archive.opening import read_archive
from radarflood.basins import read_basins
from radarflood.core.messages import Language
from radarflood.core.parallel import Workers
from radarflood.core.times import parse_duration
from radarflood.core.tomlfiles import read_settings, validated
from radarflood.envelope.comparisons import KADOYA_NAGAI_CONSTANTS
from radarflood.envelope.curves import DEFAULT_NONEXCEEDANCE
from radarflood.envelope.levels import DEFAULT_RESAMPLES
from radarflood.frequency import DEFAULT_MIN_COVERAGE
from radarflood.frequency.fit import DEFAULT_RETURN_PERIODS

FORMAT_VERSION = 1  # Of study files.
_PATHS = ("archive", "basins", "catalog", "observed", "out")
_LEAVE_NO_TRACE = {"out", "workers", "scheduler"}  # No result depends on these.


def _items(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.replace("，", ",").split(",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


def _numbers(value: Any) -> Any:
    return _items(unicodedata.normalize("NFKC", value) if isinstance(value, str) else value)


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, os.PathLike | date) else value


Words = Annotated[list[str], BeforeValidator(_items), Field(min_length=1)]
Numbers = Annotated[list[float], BeforeValidator(_numbers)]
String = Annotated[str, BeforeValidator(_text)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)

    out: Path = Path("results")
    lang: Language = "en"

    @classmethod
    def of(cls, options: Mapping[str, Any], study: str | Path | None = None) -> Self:
        """The options that are not None, over those of any study file or run.json."""
        settings = {} if study is None else _read_study(Path(study))
        if cls is not Study:
            settings = {
                k: v
                for k, v in settings.items()
                if k in cls.model_fields or k not in Study.model_fields
            }
        settings |= {name: value for name, value in options.items() if value is not None}
        return validated(cls, settings, study)

    def record(self) -> dict[str, Any]:
        """With whole paths, so that the run can be repeated from anywhere."""
        return _anchored(self.model_dump(mode="json", exclude=_LEAVE_NO_TRACE), Path.cwd())


class ArchiveSettings(Settings):
    archive: String | list[String]
    catalog: String | None = None
    variable: str | None = None
    units: str | None = None
    scale: float | None = None
    missing: Numbers | None = None
    crs: str | None = None
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    step: str | None = None
    time_pattern: str | None = None
    start: String | None = None
    end: String | None = None
    all_series: bool = False
    skip_bad: bool = False
    workers: int | None = None
    scheduler: str | None = None

    @property
    def pool(self) -> Workers:
        return Workers(self.workers, self.scheduler)

    def open_archive(self, durations: list[str] | None = None) -> Archive:
        fields = self.model_dump(include=set(Catalog.model_fields))
        return read_archive(
            self.archive,
            load_catalog(self.catalog, **fields),
            self.start,
            self.end,
            all_series=self.all_series,
            skip_bad=self.skip_bad,
            workers=self.pool,
            durations_s=[round(3600 * parse_duration(each)) for each in durations or []],
        )


class BasinSettings(ArchiveSettings):
    basins: String
    id_field: str | None = None
    select: Words | None = None
    dissolve: bool = False
    basin_crs: str | None = None
    basin_layer: str | None = None

    def read_basins(self) -> gpd.GeoDataFrame:
        return read_basins(
            self.basins,
            id_field=self.id_field,
            select=self.select,
            dissolve=self.dissolve,
            crs=self.basin_crs,
            layer=self.basin_layer,
        )


class ScanSettings(BasinSettings):
    durations: Words | None = None
    areas: Numbers | None = None
    method: Literal["grown", "ranked", "circle"] = "grown"
    a0: float | None = None
    min_coverage: float = DEFAULT_MIN_COVERAGE
    sliding_factor: float | None = None


class CurveSettings(Settings):
    return_periods: Numbers = Field(default=list(map(float, DEFAULT_RETURN_PERIODS)))
    distribution: str = "gev"
    resamples: int = Field(DEFAULT_RESAMPLES, ge=0, le=100_000)
    seed: int = Field(0, ge=0)
    fit_durations: Words | None = None
    land_use: float | None = None
    runoff: float = 1.0
    nonexceedance: Numbers = Field(default=list(DEFAULT_NONEXCEEDANCE))
    observed: String | None = None
    creager: Numbers = Field(default=[])
    kadoya_nagai: Numbers = Field(default=[])
    kadoya_nagai_constants: Numbers = Field(default=list(KADOYA_NAGAI_CONSTANTS))
    francou_rodier: Numbers = Field(default=[])


class ExceedSettings(BasinSettings):
    durations: Words | None = None
    depths: Numbers | None = None
    return_periods: Numbers | None = None
    distribution: str = "gev"
    min_coverage: float = DEFAULT_MIN_COVERAGE
    geojson: bool = False


class Study(CurveSettings, ScanSettings):
    depths: Numbers | None = None
    geojson: bool = False


def is_study_file(path: str) -> bool:
    return path.lower().endswith((".toml", ".json")) and not path.endswith("zarr.json")


def _read_study(path: Path) -> dict[str, Any]:
    settings = read_settings(path, FORMAT_VERSION)
    if "command" in settings:
        settings = settings.get("settings", {})
    return _anchored({k.replace("-", "_"): v for k, v in settings.items()}, path.absolute().parent)


def _anchored(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    def whole(name: str, path: Any) -> Any:
        if isinstance(path, list):
            return [whole(name, each) for each in path]
        if (
            not isinstance(path, str)
            or is_url(path)
            or (name == "catalog" and path.lower() in shipped_catalogs())
        ):
            return path
        return os.path.normpath(folder / os.path.expanduser(path))

    return {
        name: whole(name, value) if name in _PATHS else value for name, value in settings.items()
    }
