"""The xarray backend behind ``xr.open_dataset(path, engine="radarflood")``.

xarray imports this module whenever it opens any file, so it imports nothing heavy itself.
"""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr


class RadarfloodBackend(xr.backends.BackendEntrypoint):
    description = "JMA radar-AMeDAS and other rainfall archives as rain(time, y, x) in mm"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> xr.Dataset:
        """Open an archive lazily. The options are those of ``radarflood.open_archive``."""
        from radarflood.archive.arrays import RainBackendArray, lazy_rain
        from radarflood.archive.opening import open_archive

        rain = lazy_rain(RainBackendArray(open_archive(filename_or_obj, **options)))
        return rain.to_dataset().drop_vars(drop_variables or [], errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if not isinstance(filename_or_obj, str | os.PathLike):
            return False
        name = os.path.basename(filename_or_obj).lower().removesuffix(".gz")
        return name.endswith(".rap") or ("prr60lv" in name and name.endswith("anal_grib2.bin"))
