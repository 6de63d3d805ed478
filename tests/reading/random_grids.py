"""Known rain on a small grid, written as an archive by independent random choices.

One cell gets three times the rain of the others, and the basin lies inside that cell. So a field
that is misplaced in space or in time, or counted twice, gives another series.
"""

import gzip
import shutil
from datetime import datetime, timedelta

import geopandas as gpd
import h5py
import numpy as np
import pyproj
import rasterio
import shapely
import xarray as xr

import radarflood as rf

MINUTE, ROWS, COLUMNS, WET = timedelta(minutes=1), 6, 7, (2, 4)
FIRST, FIELDS, BASE_MIN = datetime(2020, 7, 1), 14, 5  # The truth has steps of 5 minutes.
LAEA = {
    "grid_mapping_name": "lambert_azimuthal_equal_area",
    "longitude_of_projection_origin": 10.0,
    "latitude_of_projection_origin": 52.0,
}
POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": 10.0,
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 60.0,
}
ALBERS = {
    "grid_mapping_name": "albers_conical_equal_area",
    "longitude_of_central_meridian": 135.0,
    "latitude_of_projection_origin": 30.0,
    "standard_parallel": 36.0,
}
SPHERE = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"
ON_SPHERE = SPHERE, -200e3, -4200e3, 1000
PLACES = {  # The true system, west and north edges, cell size, and the CF mapping.
    "degrees": ("EPSG:4326", 134, 35.5, 0.05, None),
    "degrees west": ("EPSG:4326", -71, 42, 0.05, None),
    "across Greenwich": ("EPSG:4326", -0.75, 52, 0.25, None),
    "equal area": ("+proj=laea +lat_0=52 +lon_0=10 +ellps=WGS84", 9e3, -8e4, 2000, LAEA),
    "sphere": (*ON_SPHERE, POLAR | {"earth_radius": 6370040.0}),
    "major axis alone": (*ON_SPHERE, POLAR | {"semi_major_axis": 6370040.0}),
    "no radius": (*ON_SPHERE, POLAR),
    "one parallel": (
        "+proj=aea +lat_0=30 +lon_0=135 +lat_1=36 +lat_2=36 +ellps=WGS84",
        *(2e5, 6e5, 2000, ALBERS),
    ),
}
PERIOD_SOURCES = {
    "netcdf": ["bounds", "short bounds", "long name", "variable", "file name", "coverage", "none"],
    "zarr": ["bounds", "short bounds", "long name", "variable", "none"],
    "tiff": ["file name", "none"],
    "ascii": ["file name", "none"],
    "odim": ["bounds", "prodpar", "scan seconds"],
}
UNITS = {"mm": (1, None), "kg m-2": (1, None), "m": (1000, None)}  # In mm, and per minutes.
UNITS |= {"mm/h": (1, 60), "kg m-2 s-1": (1, 1 / 60), "mm/day": (1, 1440)}
HISTORIES = ["steady"] * 4 + ["gap", "overlapping", "thinned", "minute changes", "step changes"]
LONG_NAMES = [
    "Precipitation accumulation {hours:g}-hour",
    "{minutes} minute precipitation total",
    "Total precipitation ({hours:g}_Hour Accumulation)",
    "{minutes}分間降水量",
]


class RandomGrid:
    def __init__(self, random):
        pick = random.choice
        kind = pick(["netcdf"] * 4 + ["zarr", "tiff", "ascii", "odim", "odim"])
        self.choices = choices = {
            "format": kind,
            "minutes": pick([10, 30, 60, 60, 180, 1440]),
            "period in": pick(PERIOD_SOURCES[kind]),
            "long name": pick(LONG_NAMES),
            "history": pick(HISTORIES),
            "fields in a file": pick([1, 5, FIELDS]),
            "container": pick(["folder", "folder", "zip", "gztar", "gzip"]),
            "place": pick(list(PLACES)),
            "own positions": random.random() < 0.4,
            "south first": random.random() < 0.4,
            "longitude to 360": random.random() < 0.5,
            "corners": pick(["outer", "outer", "centres"]),
            "units": pick(["mm", *UNITS]),
            "packed": random.random() < 0.3,
            "zone in": pick(["none", "none", "time units", "attribute", "file name"]),
            "stamp at": pick(["end", "end", "start", "middle"]),
        }
        self._settle_choices()
        self.crs, self.west, self.north, self.size, self.mapping = PLACES[choices["place"]]
        self.periods = self._list_periods()
        numbers = np.random.default_rng(random.getrandbits(32))
        rain = numbers.exponential(0.3, self.periods[-1][1] // BASE_MIN + 1)
        self.total_mm = np.r_[0, np.cumsum(rain * (numbers.random(len(rain)) < 0.6)).round(1)]
        self.true_options = {"step": f"{choices['minutes']}min", "crs": self.crs}
        if choices["history"] == "step changes":
            del self.true_options["step"]  # No one step is true.

    def _settle_choices(self):
        """Change the choices that another one rules out."""
        choices, kind = self.choices, self.choices["format"]
        is_cf, stated = kind in ("netcdf", "zarr"), choices["period in"]
        if not is_cf or stated == "coverage":
            choices["fields in a file"] = 1
        if kind == "zarr":
            choices |= {"fields in a file": 99, "container": "folder"}
        if kind == "odim":
            choices |= {"place": "equal area", "zone in": "none"}
        if kind == "odim" or stated not in ("bounds", "short bounds", "none"):
            choices["units"] = "mm"
        if stated not in ("bounds", "short bounds") or kind == "odim":
            choices["stamp at"] = "end"
        # The files could not tell these apart from steady totals.
        if stated == "none" and choices["history"] in ("overlapping", "thinned"):
            choices["history"] = "steady"
        if choices["history"] == "step changes" and kind == "zarr":
            choices["history"] = "gap"
        if choices["minutes"] < 60 and "hours" in choices["long name"]:
            choices["long name"] = LONG_NAMES[1]
        if (choices["zone in"] == "file name") == is_cf or stated == "coverage":
            choices["zone in"] = "none"
        choices["own positions"] |= choices["place"] == "no radius"

    def _list_periods(self):
        """Return each field's start and end, in minutes from FIRST."""
        step, history = self.choices["minutes"], self.choices["history"]
        spacing = {"overlapping": step // 2, "thinned": 3 * step}.get(history, step)
        starts = [spacing * n for n in range(FIELDS) if history != "gap" or n not in (4, 5)]
        periods = [(start, start + step) for start in starts]
        if history == "minute changes":
            periods += [
                (start + FIELDS * step + 5, end + FIELDS * step + 5) for start, end in periods
            ]
        if history == "step changes":
            periods += [
                (FIELDS * step + 2 * start, FIELDS * step + 2 * end) for start, end in periods
            ]
        return periods

    def depth(self, start, end):
        return self.total_mm[end // BASE_MIN] - self.total_mm[start // BASE_MIN]

    def check(self, folder, **options):
        if self.choices["format"] in ("tiff", "ascii"):
            options["units"] = self.choices["units"]
        row, column = WET
        centre = shapely.Point(self._x()[column], self._y()[row])
        basin = gpd.GeoSeries([centre.buffer(0.3 * self.size, 1)], crs=self.crs).to_crs(4326)
        archive = rf.open_archive(next(folder.glob("rain*")), **options)
        series = rf.basin_series(archive, basin, workers=1).squeeze().to_series().dropna()
        step = round(archive.step_h * 60)
        # A series has one time axis, so a field at another minute goes to the stamp before it.
        is_moved = self.choices["history"] == "minute changes"
        expected = {
            FIRST + (end - end % step * is_moved) * MINUTE: 3 * self.depth(start, end)
            for start, end in self.periods
            if end - start == step
        }
        for time, mm in series.items():
            if not np.isclose(mm, expected.get(time, np.nan), 1e-4, 0.02):
                return f"{mm:.2f} mm in the {step} minutes to {time}"
        needed = len(self.periods) // (2 if self.choices["history"] == "overlapping" else 1)
        return f"{len(series)} fields of {needed}" if len(series) < needed else None

    def write(self, folder):
        (files := folder / "rain").mkdir()
        size, groups = self.choices["fields in a file"], []
        for period in self.periods:
            length = period[1] - period[0]
            if not groups or len(groups[-1]) == size or np.diff(groups[-1][0]) != length:
                groups.append([])
            groups[-1].append(period)
        for group in groups:
            getattr(self, f"_write_{self.choices['format']}")(files, group)
        container = self.choices["container"]
        if container in ("zip", "gztar"):
            shutil.make_archive(str(files), container, files)
            shutil.rmtree(files)
        for path in list(files.glob("*")) if container == "gzip" else ():
            if path.suffix != ".prj":
                path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
                path.unlink()

    def _x(self):
        return self.west + self.size * (np.arange(COLUMNS) + 0.5)

    def _y(self):
        return self.north - self.size * (np.arange(ROWS) + 0.5)

    def _field(self, start, end):
        mm, per_minutes = UNITS[self.choices["units"]]
        field = np.full((ROWS, COLUMNS), self.depth(start, end) / mm)
        field[WET] *= 3
        return field * (per_minutes / (end - start) if per_minutes else 1)

    def _name(self, start, end):
        is_local = self.choices["zone in"] == "file name"
        time = FIRST + end * MINUTE + timedelta(hours=9 * is_local)
        period = f"acc{end - start}min_" * (self.choices["period in"] == "file name")
        return f"qpe_{period}{time:%Y%m%dT%H%M}" + "+0900" * is_local

    def _dataset(self, group):
        choices, minutes = self.choices, group[0][1] - group[0][0]
        stated, zone = choices["period in"], choices["zone in"]
        name = f"precip_{minutes}min" if stated == "variable" else "precip"
        attrs = {"units": choices["units"], "long_name": "precipitation"}
        if stated == "long name":
            attrs["long_name"] = choices["long name"].format(hours=minutes / 60, minutes=minutes)
        fields = np.array([self._field(*period) for period in group])
        data = xr.Dataset({name: (("time", "y", "x"), fields, attrs)})
        if choices["packed"] and choices["units"] == "mm":
            data[name].encoding = {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1}
        seconds = 60.0 * np.array(group) + 9 * 3600 * (zone != "none")
        units = f"seconds since {FIRST}" + " +09:00" * (zone == "time units")
        at = {"start": seconds[:, 0], "middle": seconds.mean(axis=1), "end": seconds[:, 1]}
        data["time"] = "time", at[choices["stamp at"]], {"units": units, "standard_name": "time"}
        if zone == "attribute":
            data.attrs["time_zone"] = "JST"
        if "bounds" in stated:
            data["time"].attrs["bounds"] = "time_bnds"
            data["time_bnds"] = ("time", "nv"), seconds - [0, stated == "short bounds"]
        if stated == "coverage":
            first, last = (f"{FIRST + each * MINUTE:%Y-%m-%dT%H:%M:%SZ}" for each in group[0])
            data = data.isel(time=0, drop=True)
            data.attrs |= {"time_coverage_start": first, "time_coverage_end": last}
        data = self._add_place(data, name)
        return data.isel(y=slice(None, None, -1 if choices["south first"] else 1))

    def _add_place(self, data, name):
        x, y = self._x(), self._y()
        if self.mapping is None:
            x = x % 360 if self.choices["longitude to 360"] else x
            return data.assign_coords(
                x=("x", x, {"units": "degrees_east"}), y=("y", y, {"units": "degrees_north"})
            )
        for axis, values in (("x", x), ("y", y)):
            attrs = {"units": "m", "standard_name": f"projection_{axis}_coordinate"}
            data[axis] = axis, values, attrs
        data["crs"], data[name].attrs["grid_mapping"] = ((), 0, self.mapping), "crs"
        if self.choices["own positions"]:
            lon, lat = pyproj.Proj(self.crs)(*np.meshgrid(x, y), inverse=True)
            data.coords["lon"] = ("y", "x"), lon, {"units": "degrees_east"}
            data.coords["lat"] = ("y", "x"), lat, {"units": "degrees_north"}
        return data

    def _write_netcdf(self, folder, group):
        self._dataset(group).to_netcdf(folder / f"{self._name(*group[0])}.nc")

    def _write_zarr(self, folder, group):
        self._dataset(group).to_zarr(folder / "store.zarr", zarr_format=2)

    def _write_tiff(self, folder, group):
        corner = rasterio.transform.from_origin(self.west, self.north, self.size, self.size)
        path = folder / f"{self._name(*group[0])}.tif"
        with rasterio.open(
            path, "w", "GTiff", COLUMNS, ROWS, 1, self.crs, corner, "float64"
        ) as file:
            file.write(self._field(*group[0]), 1)

    def _write_ascii(self, folder, group):
        south, name = self.north - ROWS * self.size, self._name(*group[0])
        header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {self.west}\nyllcorner {south:.10g}\n"
        header += f"cellsize {self.size}\nNODATA_value -9999"
        np.savetxt(
            folder / f"{name}.asc", self._field(*group[0]), "%.8g", header=header, comments=""
        )
        (folder / f"{name}.prj").write_text(pyproj.CRS(self.crs).to_wkt())

    def _write_odim(self, folder, group):
        (start, end), stated = group[0], self.choices["period in"]

        def clock(prefix, minutes):
            late = timedelta(seconds=(minutes * 7 % 41) * (stated == "scan seconds"))
            time = FIRST + minutes * MINUTE + late
            return {
                f"{prefix}date": np.bytes_(f"{time:%Y%m%d}"),
                f"{prefix}time": np.bytes_(f"{time:%H%M%S}"),
            }

        inset = self.size / 2 * (self.choices["corners"] == "centres")
        sides = {"L": self.west + inset, "R": self.west + COLUMNS * self.size - inset}
        levels = {"U": self.north - inset, "L": self.north - ROWS * self.size + inset}
        where = {"projdef": np.bytes_(self.crs), "xsize": COLUMNS, "ysize": ROWS}
        where |= {"xscale": float(self.size), "yscale": float(self.size)}
        for level, y in levels.items():
            for side, x in sides.items():
                lon, lat = pyproj.Proj(self.crs)(x, y, inverse=True)
                where |= {f"{level}{side}_lon": lon, f"{level}{side}_lat": lat}
        about = clock("start", end if stated == "prodpar" else start) | clock("end", end)
        about |= {"prodpar": (end - start) / 60} if stated == "prodpar" else {}
        coding = {"gain": 1.0, "offset": 0.0, "nodata": -9999.0, "undetect": -8888.0}
        with h5py.File(folder / f"{self._name(start, end)}.h5", "w") as file:
            file.create_group("what").attrs.update(clock("", end), object=np.bytes_("COMP"))
            file.create_group("where").attrs.update(where)
            file.create_group("dataset1/what").attrs.update(about, product=np.bytes_("RR"))
            file["dataset1/data1/data"] = self._field(start, end)
            file.create_group("dataset1/data1/what").attrs.update(
                coding, quantity=np.bytes_("ACRR")
            )
