"""Archives behind a URL. Every server here is the test's own."""

import itertools
import json
import os
import pickle
import shutil

import fsspec
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from fsspec.implementations.local import LocalFileSystem
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood.archive import http
from radarflood.archive.urls import Url
from radarflood.core.parallel import reporting_progress
from radarflood.errors import RadarfloodError
from tests.archive.server import Server
from tests.grids import CRS, cells_box, contents, make_rain, showers, study_files
from tests.jma_files import write_gribs

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Use `@` matmul")

RAIN = make_rain(showers(4) + 1)
MM = np.arange(4.0)[:, None, None] + np.ones((4, 5, 6))
SIGNED = "X-Amz-Credential=a%2Fb%3D&X-Amz-Signature=SECRET"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    top = tmp_path_factory.mktemp("served")
    for name in ("nc/雨 量", "tif", "jma", "asc"):
        (top / name).mkdir(parents=True)
    RAIN[:2].to_netcdf(top / "nc/a.nc")
    RAIN[2:].to_netcdf(top / "nc/雨 量/b#1.nc", format="NETCDF3_CLASSIC")
    RAIN.to_netcdf(top / "all.nc")
    for field in RAIN.rio.write_crs(CRS):
        stem = field.time.dt.strftime("雨 %Y%m%d%H%M").item()
        field.rio.to_raster(top / f"tif/{stem}.tif")
        field.rio.to_raster(top / f"asc/{stem}.asc", driver="AAIGrid")
    for extra in top.glob("asc/*.xml"):
        extra.unlink()
    write_gribs(top / "jma", MM)
    for version in (2, 3):
        chunks = {"rain": {"chunks": (2, 5, 3)}}
        RAIN.to_zarr(top / f"v{version}.zarr", zarr_format=version, encoding=chunks)
    RAIN.to_zarr(top / "plain/loose.zarr", zarr_format=2, consolidated=False)
    shards = {"rain": {"chunks": (1, 5, 3), "shards": (2, 5, 6)}}
    RAIN.to_zarr(top / "shards.zarr", zarr_format=3, encoding=shards)
    for kind in ("zip", "tar", "gztar"):
        shutil.make_archive(top / "nc", kind, top / "nc")
    shutil.make_archive(top / "bare", "zip", top / "v2.zarr")
    shutil.make_archive(top / "v3.zarr", "zip", top, "v3.zarr")
    shutil.make_archive(top / "shards", "zip", top, "shards.zarr")
    shutil.make_archive(top / "loose", "zip", top, "plain")
    return top


@pytest.fixture
def server(files, tmp_path, monkeypatch):
    monkeypatch.setattr(http, "RETRY_DELAYS_S", (0,))
    running = Server(shutil.copytree(files, tmp_path / "served"))
    yield running
    running.stop()


@pytest.mark.parametrize("has_ranges", [True, False])
def test_every_format_and_every_way_to_name_it(server, has_ranges):
    server.has_ranges = has_ranges
    folders = "nc nc/ nc/**/*.nc tif tif/*.tif plain"
    packed = "nc.zip nc.tar nc.tar.gz bare.zip v3.zarr.zip loose.zip"
    for name in f"all.nc v2.zarr v2.zarr/ v3.zarr {folders} {packed}".split():
        assert_array_equal(rf.open_rainfall(f"{server.url}/{name}"), RAIN, name)
    assert_allclose(rf.open_rainfall(f"{server.url}/asc", units="mm"), RAIN, 1e-6)
    assert_array_equal(rf.open_rainfall(f"{server.url}/jma"), MM)
    for name in ("nc/雨 量/b%231.nc", "nc/%E9%9B%A8%20%E9%87%8F"):
        assert_array_equal(rf.open_rainfall(f"{server.url}/{name}"), RAIN[2:])


def test_signed_urls_on_a_server_that_lists_nothing(server):
    server.query, server.has_listings = SIGNED, False
    for name in ("all.nc", "nc.zip", "v2.zarr", "v3.zarr/", "bare.zip"):
        for cache in ("", "simplecache::"):
            assert_array_equal(rf.open_rainfall(f"{cache}{server.url}/{name}?{SIGNED}"), RAIN)


def test_a_signed_archive_can_be_sent_to_a_worker(server):
    server.query = SIGNED
    for name in ("nc", "v2.zarr", "bare.zip"):
        rain = pickle.loads(pickle.dumps(rf.open_rainfall(f"{server.url}/{name}?{SIGNED}")))
        assert_array_equal(rain, RAIN)


def test_urls_that_differ_only_in_their_query_are_two_files():
    assert len({Url("http://127.0.0.1/get?id=1"), Url("http://127.0.0.1/get?id=2")}) == 2


def test_no_message_holds_a_secret(server, cli, tmp_path):
    server.query = SIGNED
    (server.folder / "nc/bad.nc").write_bytes(b"\x89HDF not at all")
    (server.folder / "nc/empty.nc").touch()
    top = server.url.replace("://", "://me:SECRET@")
    basins = study_files(tmp_path, RAIN)[1:]
    for words, code, text in [
        (f"nc?{SIGNED}", 2, "nc/bad.nc is damaged"),
        (f"all.nc?{SIGNED}x", 2, "403"),
        (f"none.nc?{SIGNED}", 2, "404"),
        (f"*.rap?{SIGNED}", 2, "matches nothing"),
        (f"all.nc?{SIGNED} --start 2030", 2, "no field between"),
        (f"nc?{SIGNED} --skip-bad", 0, "nc/empty.nc is damaged"),
    ]:
        said = cli(f"dad {top}/{words}", *basins, "--out", tmp_path / "out", expect=code)
        assert text in said.err and "SECRET" not in said.out + said.err
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert "SECRET" in record.pop("settings")["archive"] and "SECRET" not in str(record)
    cli(f"exceed {top}/all.nc?{SIGNED}", *basins, "--depths 1 --out", tmp_path / "page")
    for written in (contents(tmp_path / "out"), contents(tmp_path / "page")):
        assert {name for name in written if b"SECRET" in written[name]} == {"run.json"}
    assert "report.html" in written


@pytest.mark.parametrize(
    "name, part",
    [
        ("jma", "0300"),
        ("nc", "a.nc"),
        ("tif", "0300"),
        ("v2.zarr", "1.0.1"),
        ("nc.zip", "zip"),
        ("nc.tar.gz", "gz"),
    ],
)
def test_a_network_fault_is_neither_damage_nor_a_gap(server, name, part):
    server.has_ranges = False
    faults = {403: "403", 404: "404", 500: "500", "cut": "half-way", "drop": "did not answer"}
    for fault, words in (faults | {"login": "log in"}).items():
        if fault == 404 and "zarr" in name:
            continue  # That is how Zarr stores a chunk of gaps.
        for only_whole in (False, True):  # While indexing, and while reading.
            server.fault = lambda path, is_whole: (
                fault if part in path and (is_whole or not only_whole) else None  # noqa: B023
            )
            with pytest.raises(RadarfloodError, match=words) as refused:
                rf.open_rainfall(f"{server.url}/{name}", skip_bad=True).load()
            assert "damaged" not in str(refused.value) and "not exist" not in str(refused.value)


def test_a_store_that_has_gone_is_not_read_as_gaps(server):
    rain = rf.open_rainfall(f"{server.url}/v2.zarr")
    (server.folder / "v2.zarr/rain/1.0.1").unlink()
    assert rain.isnull().sum() == 2 * 5 * 3
    shutil.rmtree(server.folder / "v2.zarr")
    with pytest.raises(RadarfloodError, match="404"):
        rain.load()


def test_a_folder_store_that_has_gone_is_not_read_as_gaps(files, tmp_path):
    store = shutil.copytree(files / "v2.zarr", tmp_path / "rain.zarr")
    rain = rf.open_rainfall(store, skip_bad=True)
    shutil.rmtree(store)
    with pytest.raises(RadarfloodError, match="no longer"):
        rain.load()


@pytest.mark.parametrize(("has_ranges", "most_shards"), [(True, 0.05), (False, 2.1)])
def test_a_shard_is_not_downloaded_for_each_of_its_chunks(server, has_ranges, most_shards):
    server.has_ranges = has_ranges
    rain = make_rain(np.random.default_rng(0).uniform(0, 9, (24, 160, 160)).astype(np.float32))
    shards = {"rain": {"chunks": (24, 16, 16), "shards": (24, 160, 160)}}
    rain.to_zarr(server.folder / "large.zarr", zarr_format=3, encoding=shards)
    opened = xr.open_dataset(f"{server.url}/large.zarr", engine="radarflood").rain
    server.response_sizes.clear()
    assert_array_equal(opened[:, 10:30, 10:30], rain[:, 10:30, 10:30])  # 4 chunks of the 100.
    shard_size = (server.folder / "large.zarr/rain/c/0/0/0").stat().st_size
    assert sum(server.response_sizes) < most_shards * shard_size


@pytest.mark.parametrize("has_ranges", [True, False])
def test_parts_of_shards_wherever_they_lie(server, has_ranges):
    server.query, server.has_ranges = SIGNED, has_ranges
    urls = [f"{server.url}/{name}?{SIGNED}" for name in ("shards.zarr", "shards.zip")]
    for source in (*urls, server.folder / "shards.zip"):
        rain = pickle.loads(pickle.dumps(xr.open_dataset(source, engine="radarflood").rain))
        assert_array_equal(rain[1:, :, 3:], RAIN[1:, :, 3:])


@pytest.mark.parametrize("fault", [403, 500, 503, "cut", "drop", "login"])
@pytest.mark.parametrize("name, part", [("shards.zarr", "rain/c/"), ("shards.zip", "zip")])
def test_a_fault_at_any_request_for_a_shard_is_not_a_gap(server, name, part, fault):
    for good_requests in range(9):
        server.fault, requests = lambda *_: None, itertools.count()
        url = f"{server.url}/{name}?{SIGNED}"
        rain = xr.open_dataset(url, engine="radarflood", skip_bad=True).rain
        server.fault = lambda path, _: (
            fault if part in path and next(requests) >= good_requests else None  # noqa: B023
        )
        try:
            values = pickle.loads(pickle.dumps(rain))[:2, :, 3:].values
        except RadarfloodError as error:
            assert name in str(error) and "SECRET" not in str(error)
            assert "damaged" not in str(error)
        else:
            assert good_requests
            assert_array_equal(values, RAIN[:2, :, 3:])
            break


@pytest.mark.parametrize("name", ["all.nc", "v2.zarr"])
@pytest.mark.parametrize("fault", ["cut", 503])
def test_a_temporary_fault_is_tried_again(server, name, fault):
    faults = iter([fault])
    server.fault = lambda path, is_whole: next(faults, None) if is_whole else None
    assert_array_equal(rf.open_rainfall(f"{server.url}/{name}"), RAIN)
    assert next(faults, None) is None


def test_a_server_that_is_down(server, cli):
    opened = [rf.open_rainfall(f"{server.url}/{n}", skip_bad=True) for n in ("jma", "v2.zarr")]
    server.stop()
    for url in (
        "{}/all.nc",
        "{}/nc/",
        "{}/nc/*.nc",
        "simplecache::{}/v2.zarr",
        "zip://::{}/nc.zip",
    ):
        assert "did not answer" in cli("info --skip-bad", url.format(server.url), expect=2).err
    for rain in opened:
        with pytest.raises(RadarfloodError, match="did not answer"):
            rain.load()


def test_a_zip_without_ranges_is_fetched_once_for_each_opening(server):
    server.has_ranges = False
    rf.open_rainfall(f"{server.url}/nc.zip").load()
    assert server.whole_files == ["/nc.zip"]
    shutil.copy(server.folder / "bare.zip", server.folder / "nc.zip")
    assert rf.open_archive(f"{server.url}/nc.zip").product == "Zarr"


@pytest.mark.parametrize("validator", ["ETag", "Last-Modified", None])
@pytest.mark.parametrize("name", ["all.nc", "v2.zarr"])
def test_resuming(server, tmp_path, validator, name):
    def scan(query):
        labels = set()
        archive = rf.open_archive(f"{server.url}/{name}?{query}")
        with reporting_progress(lambda label, *_: labels.add(label)):
            found = rf.annual_maxima(archive, cells_box(5, 6), cache=tmp_path / "cache")
        return "Scanning" in labels, float(found.depth_mm.max())

    server.validator = validator
    _, depth = scan(SIGNED)
    assert scan(f"{SIGNED}2") == (validator is None, depth)
    doubled = RAIN.copy(data=2 * RAIN.values)
    if name == "all.nc":
        doubled.to_netcdf(server.folder / name)
    else:
        doubled.drop_vars(["x", "y"]).to_zarr(server.folder / name, region={"time": slice(None)})
    for file in server.folder.rglob("*"):
        os.utime(file, (2e9, 2e9))
    assert scan(SIGNED) == (True, pytest.approx(2 * depth))


def test_local_urls_and_zipped_stores(files):
    assert_array_equal(rf.open_rainfall((files / "nc/雨 量").as_uri()), RAIN[2:])
    assert_array_equal(rf.open_rainfall(f"file://{files}/nc/雨 量"), RAIN[2:])
    for source in (files / "bare.zip", files / "v3.zarr.zip", f"zip://::{files}/nc.zip"):
        assert_array_equal(rf.open_rainfall(source), RAIN)


def test_a_store_in_a_tar_is_not_passed_over(files, tmp_path):
    packed = shutil.make_archive(tmp_path / "store", "tar", files, "v2.zarr")
    with pytest.raises(RadarfloodError, match="holds a Zarr store"):
        rf.open_archive(packed)


def test_another_drivers_fault_is_not_a_gap(files):
    class Flaky(LocalFileSystem):
        protocol, local_file, is_down = "flaky", False, False
        cat_file = fsspec.AbstractFileSystem.cat_file

        @classmethod
        def _strip_protocol(cls, path):
            return super()._strip_protocol(path.removeprefix("flaky://"))

        def _open(self, *given, **named):
            if self.is_down:
                raise ConnectionResetError
            return super()._open(*given, **named)

    fsspec.register_implementation("flaky", Flaky, clobber=True)
    for name, right in {"jma": MM, "nc.zip": RAIN, "v2.zarr": RAIN}.items():
        rain = rf.open_rainfall(f"flaky://{files / name}", skip_bad=True)
        Flaky.is_down = True
        with pytest.raises(RadarfloodError, match="cannot be fetched"):
            rain.compute()
        Flaky.is_down = False
        assert_array_equal(rain, right)
    with pytest.raises(RadarfloodError, match="no analysed rainfall"):
        rf.open_archive(f"flaky://{files}/v2.zarr", variable="snow")


@pytest.mark.parametrize("protocol, package", [("s3", "s3fs"), ("gs", "gcsfs")])
def test_a_missing_driver_is_named(cli, monkeypatch, protocol, package):
    def missing(*_):
        raise ImportError

    monkeypatch.setattr(fsspec, "get_filesystem_class", missing)
    monkeypatch.setattr(fsspec, "url_to_fs", None)  # So that nothing can connect.
    assert f"pip install {package}" in cli(f"info {protocol}://bucket/rain", expect=2).err
