"""A small synthetic job for every command that writes a folder."""

import numpy as np
import pandas as pd

from tests.gauges.records import showers as daily_showers
from tests.grids import cells_box, make_rain, showers, study_files
from tests.runoff.basins import record

_RADAR = "rain.nc --basins basins.gpkg --stamp end"
_STORM = "network.csv --stations stations.csv"
# By output folder. A later job may read an earlier one's.
COMMANDS = {
    "dad": f"dad {_RADAR} --areas 1,4,9 --method circle",
    "run": f"run {_RADAR} --land-use 150 --observed floods.csv --creager 30 --geojson",
    "envelope": "envelope run --runoff 0.8 --areas 7,20",
    "constants": "envelope --a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110",
    "exceed": f"exceed {_RADAR} --duration 1d --depths 40 --return-periods 10 --start 2012",
    "series": f"series {_RADAR} --min-observed 0.8",
    "compare": "compare rain.nc --gauges daily.csv --stations cells.csv --gauge-select g0,g1",
    "mean": "gauge mean daily.csv --stations cells.csv --basins basins.gpkg",
    "transpose": "transpose rain.nc --basins small.gpkg --stamp end --within 5 --rescale",
    "maxima": "gauge maxima daily.csv --select g0,g1 --durations 1d,2d --year-start 4",
    "frequency": "gauge frequency hourly.csv --durations 1h,3h,24h --distribution gev,gumbel",
    "old-records": "gauge old-records daily.csv --reliable-from 2005 --records 50",
    "similarity": f"gauge similarity {_STORM} --second-peak 0.6",
    "fill": f"gauge fill {_STORM} --site 133.05,35.02 --total 90 --method rules",
    "joint": "storm joint hourly.csv --return-period 50 --climate-factor 1.1",
    "stretch": "storm stretch hourly.csv --events 8",
    "block": "storm block --formula talbot --a 5000 --b 40 --duration 3h --time-step 30min",
    "radar-block": "storm block --from-run run --duration 3d --time-step 1d --area 10",
    "random": "storm random hourly.csv --members 20 --seed 3",
    "every": "storm random --total 6 --duration 4h --all --rho 0.5",
    "effective": "storm effective joint --storage 100",
    "calibrate": "flood calibrate dam.csv --area 180 --floods 5",
    "route": "flood route stretch --constants calibrate",
}


def write_inputs(folder):
    study_files(folder, make_rain(showers(4383), "2001-01-02", "24h"))
    cells_box(2, 2).to_file(folder / "small.gpkg")
    (folder / "floods.csv").write_text("area_km2,peak_m3s\n5,3\n20,900\n")

    record(6, rain_error=0.1).to_csv(folder / "dam.csv")

    daily = daily_showers(16, 4).to_pandas()
    daily.index = (daily.index - pd.Timedelta(days=1)).rename("date")
    daily.iloc[: 4 * 365, 2:] = np.nan
    daily.to_csv(folder / "daily.csv")
    cells = "".join(f"g{n},{10.01 + 0.02 * n},51.98\n" for n in range(4))
    (folder / "cells.csv").write_text(f"station,lon,lat\n{cells}")

    random = np.random.default_rng(1)
    hours = pd.date_range("2001-01-01 01:00", "2013-01-01", freq="h", name="time")
    storms = np.repeat(random.exponential(3, len(hours) // 12), 12)
    storms *= np.repeat(random.random(len(hours) // 12) < 0.08, 12)
    rain = (storms * random.gamma(1.5, 1, len(hours))).round(1)
    pd.DataFrame({"rain_mm": rain}, hours).to_csv(folder / "hourly.csv")

    peaks = {"a": 9, "b": 9, "c": 9, "d": 11, "e": 11}
    bells = {name: 20 * np.exp(-((np.arange(24) - at) ** 2) / 12) for name, at in peaks.items()}
    pd.DataFrame(bells, hours[:24]).round(1).to_csv(folder / "network.csv")
    places = {"lon": [133, 133.1, 133.05, 133.3, 133.3], "lat": [35, 35, 35.1, 35, 35.1]}
    pd.DataFrame(places, pd.Index(peaks, name="station")).to_csv(folder / "stations.csv")
