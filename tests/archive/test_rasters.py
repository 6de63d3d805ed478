"""GeoTIFF and ESRI ASCII series, loose or packed, with catalogs and limits."""

import gzip
import io
import shutil
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.archive import limits
from radarflood.archive.catalog import load_catalog
from radarflood.core.paths import find_shipped_catalogs

HEADER = "ncols 2\nnrows 2\nxllcorner 133\nyllcorner 34\ncellsize 1\nNODATA_value -1\n"
DEGREES = {"units": "mm", "crs": "EPSG:4326"}


def write_tiff(path, values, nodata=None, scale=1.0, south_up=False):
    transform = Affine(1, 0, 133, 0, 1, 34) if south_up else Affine(1, 0, 133, 0, -1, 36)
    with rasterio.open(
        path, "w", "GTiff", 2, 2, 1, "EPSG:4326", transform, "int32", nodata
    ) as raster:
        raster.write(np.array(values)[:: -1 if south_up else 1], 1)
        raster.scales, raster.units = [scale], ["mm"]


def write_ascii(folder, hours=3):
    folder.mkdir(exist_ok=True)
    for hour in range(1, hours + 1):
        (folder / f"r_20200701_{hour:02}00.asc").write_text(f"{HEADER}{hour} 0\n-1 0.5\n")
        (folder / f"r_20200701_{hour:02}00.prj").write_text(CRS(4326).to_wkt("WKT1_ESRI"))
    return folder


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_ascii_grids_as_editors_save_them(tmp_path, encoding, newline):
    for path in write_ascii(tmp_path, 2).iterdir():
        text = path.read_text().replace("\n", newline)
        path.write_bytes(("\ufeff" + text).encode(encoding.removesuffix("-sig")))
    assert_array_equal(rf.open_rainfall(tmp_path, units="mm")[1], [[2, 0], [np.nan, 0.5]])


def test_scale_missing_code_and_direction_apply_file_by_file(tmp_path):
    write_tiff(tmp_path / "2020070101.tif", [[100, 65535], [10, 0]], 65535, 0.1)
    write_tiff(tmp_path / "2020070102.tif", [[10, -99], [1, 0]], -99, south_up=True)
    write_tiff(tmp_path / "elevation.tif", [[1, 2], [3, 4]])
    assert_allclose(rf.open_rainfall(tmp_path), [[[10, np.nan], [1, 0]]] * 2)


@pytest.mark.parametrize("kind", ["loose", "zip", "tar", "gztar", "bztar", "gz", "nested"])
def test_packing_changes_nothing(tmp_path, kind):
    source = write_ascii(tmp_path / "雨 量")
    if kind == "gz":
        for path in source.glob("*.asc"):
            path.with_suffix(".asc.gz").write_bytes(gzip.compress(path.read_bytes()))
            path.unlink()
    elif kind == "nested":
        shutil.make_archive(tmp_path / "inner" / "day", "gztar", source)
        source = shutil.make_archive(tmp_path / "month", "zip", tmp_path / "inner")
    elif kind != "loose":
        source = shutil.make_archive(tmp_path / "packed", kind, source)
    assert_array_equal(
        rf.open_rainfall(source, units="mm"), [[[h, 0], [np.nan, 0.5]] for h in (1, 2, 3)]
    )


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_a_truncated_zip_or_tar_is_named_in_the_error(tmp_path, kind):
    packed = shutil.make_archive(tmp_path / "packed", kind, write_ascii(tmp_path / "rain", 9))
    with open(packed, "r+b") as file:
        file.truncate(file.seek(0, 2) // 1024 * 512 or 300)
    with pytest.raises(RadarfloodError, match=r"packed.* is damaged"):
        rf.open_rainfall(packed, units="mm").load()


@pytest.mark.parametrize("body", ["1 2\n3", "1 2\n3 4 5", "1 2\nx 4"])
def test_a_damaged_ascii_grid_is_named(tmp_path, body):
    (write_ascii(tmp_path) / "r_20200701_0200.asc").write_text(HEADER + body)
    with pytest.raises(RadarfloodError, match=r"0200\.asc is damaged"):
        rf.open_rainfall(tmp_path, units="mm").load()


def test_ascii_as_windows_and_other_programs_write_it(tmp_path):
    text = "\ufeffNCOLS 2\r\nNROWS 2\r\nXLLCENTER 133,5\r\nYLLCENTER 34,5\r\n"
    text += "CELLSIZE 1\r\n1,5 2 3\r\n4"
    (tmp_path / "2020-07-01T01.txt").write_bytes(text.encode())
    rain = rf.open_rainfall(tmp_path, step="1h", **DEGREES)
    assert (rain.values.ravel().tolist(), rain.x[0], rain.y[0]) == ([1.5, 2, 3, 4], 133.5, 35.5)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("20/07/01/24.asc", "%y/%m/%d/%H"),
        ("d2020184.asc", "d%Y%j"),
        ("02.07.2020.asc", "%d.%m.%Y"),
        ("202007012300_202007020000.asc", "_%Y%m%d%H%M.asc"),
    ],
)
def test_time_patterns(tmp_path, name, pattern):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text(HEADER + "1 1 1 1")
    with pytest.raises(RadarfloodError, match="`time_pattern`"):
        rf.open_rainfall(tmp_path, step="1h", **DEGREES)
    rain = rf.open_rainfall(tmp_path, step="1h", time_pattern=pattern, **DEGREES)
    assert rain.time.values[0] == np.datetime64("2020-07-02")


def test_catalogs_load_and_options_override_them(tmp_path):
    assert [load_catalog(name).scale for name in find_shipped_catalogs()] == [0.1, None, 0.1]
    (tmp_path / "mine.toml").write_text('units = "cm"\nscale = 2', encoding="utf-16")
    rain = rf.open_rainfall(write_ascii(tmp_path / "rain"), catalog=tmp_path / "mine.toml", scale=3)
    assert rain.max() == 90


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit = 'mm'", "Did you mean units"),
        ("scale = -1", "above 0"),
        ("units = mm", "quotes"),
        ("format_version = 2", "Upgrade"),
        ("crs = 'x'", "`crs`"),
    ],
)
def test_a_wrong_catalog_is_explained(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(RadarfloodError, match=message):
        load_catalog(tmp_path / "mine.toml")


def refusal_and_peak(source):
    tracemalloc.start()
    with pytest.raises(RadarfloodError, match="limit of") as refusal:
        rf.open_rainfall(source, step="1h", skip_bad=True, **DEGREES).load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return str(refusal.value), peak


def test_a_huge_grid_is_refused_from_its_header(tmp_path):
    (tmp_path / "2020070101.asc").write_text(HEADER.replace(" 2\n", " 2000000000\n") + "1")
    message, peak = refusal_and_peak(tmp_path)
    assert "100,000,000 cells" in message and peak < 2e7


def test_a_stream_that_expands_without_end_is_refused(tmp_path):
    endless = gzip.compress(HEADER.encode()) + gzip.compress(b"0 " * 2**23) * 500
    (tmp_path / "2020070101.asc.gz").write_bytes(endless)
    assert refusal_and_peak(tmp_path)[1] < 2e7


def test_a_huge_packed_file_is_refused_from_its_header(tmp_path):
    member = tarfile.TarInfo("rain.nc")
    member.size = 2**32
    (tmp_path / "rain.tar").write_bytes(member.tobuf() + bytes(2048))
    assert "2,048 MiB" in refusal_and_peak(tmp_path)[0]


def test_zips_within_zips_and_countless_files_are_refused(tmp_path, monkeypatch):
    content = b""
    for _ in range(9):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as packed:
            packed.writestr("inner.zip", content)
        content = buffer.getvalue()
    (tmp_path / "deep.zip").write_bytes(content)
    assert "6 levels" in refusal_and_peak(tmp_path)[0]
    monkeypatch.setattr(limits, "MAX_FILES", 4)
    assert "4 files" in refusal_and_peak(write_ascii(tmp_path / "rain"))[0]
