"""Known rain at a few gauges, written as a table by independent random choices."""

import csv
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd

import radarflood as rf

STEPS = {"10min": timedelta(minutes=10), "1h": timedelta(hours=1), "1d": timedelta(days=1)}
ARRANGEMENTS = {
    "10min": ["down", "long"],
    "1h": ["down", "long", "hours across", "hours across"],
    "1d": ["down", "long", "months across", "days across"],
}
HOUR_LABELS = {  # From the hour's end, 1 to 24.
    "1": str,
    "1時": "{}時".format,
    "H01": "H{:02}".format,
    "1h": "{}h".format,
    "0-1": lambda hour: f"{hour - 1}-{hour}",
    "24:00": "{:02}:00".format,
    "00:00": lambda hour: f"{hour % 24:02}:00",
}
DATES = {  # The headings, and the cells of a day.
    "iso": (["date"], lambda day: [f"{day}"]),
    "slashes": (["日付"], lambda day: [f"{day.year}/{day.month}/{day.day}"]),
    "kanji": (["年月日"], lambda day: [f"{day.year}年{day.month}月{day.day}日"]),
    "era": (["年月日"], lambda day: [f"平成{day.year - 1988}年{day.month}月{day.day}日"]),
    "short era": (["日付"], lambda day: [f"H{day.year - 1988}.{day.month}.{day.day}"]),
    "compact": (["Date"], lambda day: [f"{day:%Y%m%d}"]),
    "date cells": (["日付"], lambda day: [day]),
    "split": (["年", "月", "日"], lambda day: [day.year, day.month, day.day]),
    "split in English": (["year", "month", "day"], lambda day: [day.year, day.month, day.day]),
    "YYYY,MM,DD": (["YYYY", "MM", "DD"], lambda day: [day.year, day.month, day.day]),
    "fiscal": (["年度", "月", "日"], lambda d: [d.year - (d.month < 4), d.month, d.day]),
    "day of year": (["year", "yday"], lambda day: [day.year, day.timetuple().tm_yday]),
}
UNITS = {"": 1, "(mm)": 1, "（ｍｍ）": 1, "[mm]": 1, "(0.1mm)": 0.1, "(cm)": 10, "(inch)": 25.4}
RATES = ["(mm/h)", "(mm/時)"]
NAMES = [["若草", "笹原", "霧ヶ沢"], ["Ford", "Mill Creek", "Upton"], ["66046", "66091", "66127"]]
FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")
EXTRAS = ["total", "mean", "remarks", "temperature", "running", "moving", "number", "quality"]


class RandomTable:
    def __init__(self, random):
        pick = random.choice
        step = pick(list(STEPS))
        self.choices = choices = {
            "step": step,
            "arrangement": pick(ARRANGEMENTS[step]),
            "gauges": pick([1, 1, 3]),
            "apart": pick(["no", "no", "sheets", "files"]),  # Whether gauges are kept apart.
            "format": pick(["csv", "csv", "cp932", "tabs", "xlsx"]),
            "date": pick(list(DATES)),
            "merged dates": random.random() < 0.15,
            "hour labels": pick(list(HOUR_LABELS)),
            "clock": pick(["with the date", "24:00", "0:00 next day", "0:00 last", "hour"]),
            "day start": pick([0, 0, 9]),
            "year in": pick(["sheet", "title", "column"]),
            "units": pick([*UNITS, *RATES]),
            "extras": [each for each in EXTRAS if random.random() < 0.12],
            "day suffix": random.random() < 0.5,
            "title": random.random() < 0.3,
            "total row": random.random() < 0.2,
            "notes sheet": random.random() < 0.3,
            "full width": random.random() < 0.08,
            "missing": pick([None, None, "", "欠測", "NA", "-999"]),
        }
        self.step, self.names = STEPS[step], pick(NAMES)[: choices["gauges"]]
        self.is_calendar = "across" in choices["arrangement"]
        self._settle_choices()
        first = date(random.randrange(1995, 2016), pick([1, 3, 7, 12]), pick([1, 20, 28]))
        if step == "1d" and self.is_calendar:
            first = first.replace(month=1, day=1)
            count = (first.replace(year=first.year + 2) - first).days
        else:
            count = {"10min": 3 * 144, "1h": 16 * 24, "1d": 400}[step]
        self.start = datetime(first.year, first.month, first.day, choices["day start"])
        numbers = np.random.default_rng(random.getrandbits(32))
        storms = np.repeat(numbers.random(count) < 0.3, 3)[:count, None]
        size = {"10min": 1.5, "1h": 4, "1d": 14}[step]
        self.mm = (storms * numbers.exponential(size, (count, len(self.names)))).round(1)
        if choices["missing"] is not None:
            self.mm[numbers.integers(1, count - 1, 3), 0] = np.nan
        numbered = {"hours across": "hours", "months across": "months", "days across": "days"}
        self.true_options = {
            "numbered_columns": numbered.get(choices["arrangement"], "gauges"),
            "step": step,
            "day_start": f"{choices['day start']:02}:00",
        }

    def _settle_choices(self):
        """Change the choices that another one rules out."""
        choices = self.choices
        if choices["arrangement"] != "hours across":
            choices["day start"] = 0
        if self.is_calendar:
            choices["units"] = choices["units"] if choices["title"] else ""
        if choices["step"] == "1d" and choices["units"] in RATES:
            choices["units"] = "(mm)"
        if choices["step"] == "10min" and choices["clock"] == "hour":
            choices["clock"] = "24:00"
        if choices["gauges"] == 1 or choices["arrangement"] == "long":
            choices["apart"] = "no"
        elif self.is_calendar and choices["step"] == "1d":
            choices["apart"] = "files"
        has_year_sheets = (
            self.is_calendar and choices["step"] == "1d" and choices["year in"] == "sheet"
        )
        if choices["apart"] == "sheets" or has_year_sheets:
            choices["format"] = "xlsx"

    def write(self, folder):
        apart, everyone = self.choices["apart"], list(range(len(self.names)))
        if apart == "files":
            for gauge in everyone:
                self._save(folder / self.names[gauge], self._make_sheets([gauge], is_named=True))
        elif apart == "sheets":
            sheets = {self.names[n]: self._make_sheets([n], False)["雨量"] for n in everyone}
            self._save(folder / "data", sheets)
        else:
            self._save(folder / "data", self._make_sheets(everyone, len(everyone) > 1))

    def check(self, folder, **options):
        rain = rf.read_gauges(folder, timezone="+09:00", **options)
        if rain.sizes.get("station") != len(self.names) or "time" not in rain.dims:
            return f"read as {dict(rain.sizes)}"
        if len(self.names) > 1 and set(rain.station.values) != set(self.names):
            return f"the gauges are {rain.station.values}"
        found = (rain.sel(station=self.names) if len(self.names) > 1 else rain).to_pandas()
        ends = [self.start + (n + 1) * self.step - timedelta(hours=9) for n in range(len(self.mm))]
        expected = pd.DataFrame(self.mm, ends).reindex(found.index.union(ends))
        found = found.reindex(expected.index)
        if not np.allclose(found, expected, atol=0.02, equal_nan=True):
            return f"{np.nansum(found):.1f} mm for {np.nansum(self.mm):.1f}, or at other times"
        return None

    def _make_sheets(self, gauges, is_named):
        choices, sheets = self.choices, {}
        if choices["step"] == "1d" and self.is_calendar:
            for year in (self.start.year, self.start.year + 1):
                header, rows = self._year_table(gauges[0], year)
                title = f"{year}年 " * (choices["year in"] == "title") + "日雨量年表"
                above = self._title(
                    title, gauges if is_named else [], choices["year in"] == "title"
                )
                if choices["year in"] == "sheet":
                    sheets[str(year)] = [*above, header, *rows]
                elif choices["year in"] == "title" or not sheets:
                    sheets.setdefault("雨量", []).extend([*above, header, *rows])
                else:
                    sheets["雨量"] += rows
            return sheets
        make = self._hours_across if self.is_calendar else self._times_down
        header, rows = make(gauges, is_named)
        if choices["total row"]:
            rows.append(["合計", *[""] * (len(header) - 2), round(np.nansum(self.mm), 1)])
        return {"雨量": [*self._title("雨量観測記録", []), header, *rows]}

    def _title(self, text, gauges, is_needed=False):
        rows = [[text]] if self.choices["title"] or is_needed else []
        rows += [["観測所名", self.names[gauge]] for gauge in gauges]
        if self.is_calendar and self.choices["units"]:
            rows.append([f"単位{self.choices['units']}"])
        return rows

    def _value(self, mm):
        if np.isnan(mm):
            return self.choices["missing"] or ""
        units = self.choices["units"]
        return round(mm / (self.step / timedelta(hours=1) if units in RATES else UNITS[units]), 4)

    def _date_cells(self, day, is_first=True):
        cells = DATES[self.choices["date"]][1](day)
        return cells if is_first or not self.choices["merged dates"] else [""] * len(cells)

    def _time_cells(self, index):
        """Return the headings and the cells of one step's time."""
        headings, clock = DATES[self.choices["date"]][0], self.choices["clock"]
        start = self.start + index * self.step
        end, is_first = start + self.step, index == 0 or start.time() == datetime.min.time()
        if self.choices["step"] == "1d":
            return headings, self._date_cells(start.date())
        if clock == "with the date":
            return ["日時"], [
                end if self.choices["date"] == "date cells" else f"{end:%Y/%m/%d %H:%M}"
            ]
        if clock == "0:00 next day":
            cells = self._date_cells(end.date(), index == 0 or end.time() == datetime.min.time())
            return [*headings, "時刻"], [*cells, f"{end.hour}:{end:%M}"]
        hour = 24 if end.date() > start.date() and clock != "0:00 last" else end.hour
        heading, cell = ("時", hour) if clock == "hour" else ("時刻", f"{hour}:{end:%M}")
        return [*headings, heading], [*self._date_cells(start.date(), is_first), cell]

    def _extras(self, mm, is_one_gauge):
        """Return the columns that are not rain of a gauge, for (step, gauge) depths."""
        series, wanted = pd.Series(np.nan_to_num(mm[:, 0])), self.choices["extras"]
        units, columns = self.choices["units"], {}
        if "total" in wanted and not is_one_gauge:
            columns[f"合計{units}"] = map(self._value, np.nansum(mm, axis=1))
        if "mean" in wanted and not is_one_gauge:
            columns[f"平均{units}"] = map(self._value, np.nanmean(mm, axis=1).round(1))
        if "running" in wanted and is_one_gauge:
            columns["累加雨量(mm)"] = series.cumsum().round(1)
        if "moving" in wanted and is_one_gauge:
            heading, count = {"10min": ("60分", 6), "1h": ("3時間", 3), "1d": ("2日", 2)}[
                self.choices["step"]
            ]
            columns[f"{heading}雨量(mm)"] = series.rolling(count, min_periods=1).sum().round(1)
        if "temperature" in wanted:
            columns["気温(℃)"] = (15 + 5 * np.sin(series.index / 4)).round(1)
        if "quality" in wanted and is_one_gauge:
            columns["quality"] = ["Good"] * len(mm)
        if "number" in wanted:
            columns["No."] = range(1, len(mm) + 1)
        if "remarks" in wanted:
            columns["備考"] = ["点検" * (n % 97 == 5) for n in range(len(mm))]
        return {heading: list(values) for heading, values in columns.items()}

    def _times_down(self, gauges, is_named):
        units, steps = self.choices["units"], range(len(self.mm))
        headings, times = self._time_cells(0)[0], [self._time_cells(n)[1] for n in steps]
        is_long = self.choices["arrangement"] == "long"
        rows = []
        for group in [[gauge] for gauge in gauges] if is_long else [gauges]:
            mm = self.mm[:, group]
            extras = self._extras(mm, len(group) == 1)
            named = [self.names[gauge] if is_named and not is_long else "雨量" for gauge in group]
            header = [*["観測所"] * is_long, *headings, *(name + units for name in named), *extras]
            station = [self.names[group[0]]] * is_long
            rows += [
                [*station, *times[n], *map(self._value, mm[n]), *(v[n] for v in extras.values())]
                for n in steps
            ]
        return header, rows

    def _hours_across(self, gauges, is_named):
        hours = [(self.choices["day start"] + n) % 24 + 1 for n in range(24)]
        has_total, has_remarks = (each in self.choices["extras"] for each in ("total", "remarks"))
        header = [*["観測所名"] * is_named, *DATES[self.choices["date"]][0]]
        header += map(HOUR_LABELS[self.choices["hour labels"]], hours)
        header += ["日計", "最大"] * has_total + ["備考"] * has_remarks
        rows = []
        for gauge in gauges:
            for number, mm in enumerate(self.mm[:, gauge].reshape(-1, 24)):
                day = self._date_cells(self.start.date() + timedelta(number))
                totals = [self._value(np.nansum(mm)), self._value(np.nanmax(mm))] * has_total
                remarks = ["点検" * (number == 3)] * has_remarks
                name = [self.names[gauge]] * is_named
                rows.append([*name, *day, *map(self._value, mm), *totals, *remarks])
        return header, rows

    def _year_table(self, gauge, year):
        def value(month, day):
            try:
                return self._value(self.mm[(datetime(year, month, day) - self.start).days, gauge])
            except ValueError:  # The month has no such day.
                return ""

        months, days = range(1, 13), range(1, 32)
        if self.choices["arrangement"] == "months across":
            header = ["日", *(f"{month}月" for month in months)]
            rows = [[day, *(value(month, day) for month in months)] for day in days]
        else:
            header = ["月", *(f"{day}日" if self.choices["day suffix"] else day for day in days)]
            rows = [[month, *(value(month, day) for day in days)] for month in months]
        if self.choices["total row"]:
            numbers = (
                [v for v in column if isinstance(v, float)] for column in zip(*rows, strict=True)
            )
            rows.append(["合計", *(round(sum(column), 1) for column in list(numbers)[1:])])
        if self.choices["year in"] == "column":
            return ["年", *header], [[year, *row] for row in rows]
        return header, rows

    def _save(self, stem, sheets):
        kind = self.choices["format"]
        if kind == "xlsx":
            book = openpyxl.Workbook(write_only=True)
            notes = (
                {"説明": [["作成", "河川課"], ["備考", "速報値を含む"]]}
                if self.choices["notes sheet"]
                else {}
            )
            for title, rows in (notes | sheets).items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append([None if cell == "" else cell for cell in row])
            book.save(f"{stem}.xlsx")
            return
        with open(
            f"{stem}.csv", "w", encoding="cp932" if kind == "cp932" else "utf-8", newline=""
        ) as file:
            writer = csv.writer(file, delimiter="\t" if kind == "tabs" else ",")
            for row in sheets["雨量"]:
                writer.writerow([self._as_typed(cell) for cell in row])

    def _as_typed(self, cell):
        is_name = str(cell).startswith(tuple(self.names))
        return (
            str(cell).translate(FULL_WIDTH) if self.choices["full width"] and not is_name else cell
        )
