"""Servers that page their listings, ask for a login or a wait, or report errors as success."""

import gzip
import itertools
import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import radarflood as rf
from radarflood.archive import http
from radarflood.errors import RadarfloodError, RadarfloodWarning
from tests.archive.server import Server
from tests.grids import make_rain, study_files

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

RAIN = make_rain(np.arange(1.0, 7)[:, None, None] * np.ones((6, 5, 6)))
HTML, JSON = {"Content-Type": "text/html"}, {"Content-Type": "application/json"}
SIGNED = "token=SECRET"
LOGIN_FORM = b'<title>Sign in</title><a href="terms.pdf">Terms</a><input type="password">'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    top = tmp_path_factory.mktemp("served")
    for n, name in enumerate("abc"):
        (top / "years" / name).mkdir(parents=True)
        RAIN[2 * n : 2 * n + 2].to_netcdf(top / f"years/{name}/rain.nc")
    for version in (2, 3):
        RAIN.to_zarr(top / f"v{version}.zarr", zarr_format=version, consolidated=version == 3)
    return top


@pytest.fixture
def server(files, tmp_path, monkeypatch):
    running = Server(shutil.copytree(files, tmp_path / "served"))
    running.waits_s = []

    async def note_wait(seconds):
        running.waits_s.append(seconds)

    monkeypatch.setattr(http, "sleep", note_wait)
    yield running
    running.stop()


def open_years(server, rest=""):
    return rf.open_rainfall(f"{server.url}/years/{rest}", skip_bad=True)


@pytest.mark.parametrize("rest", ["", "*/*.nc", "**/*.nc"])
@pytest.mark.parametrize(
    "reply",
    [
        (200, b"<html>Log in</html>", HTML),
        (200, LOGIN_FORM, HTML),
        (200, b'<h1>Welcome</h1><a href="help.html">Help</a>', HTML),
        (200, b"", {}),
        (302, b"", {"Location": "/login?next=/years/b/"}),
    ],
)
def test_a_subfolder_that_wants_a_login_stops_the_job(server, reply, rest):
    server.reply = {"/years/b/": reply, "/login?next=/years/b/": (200, LOGIN_FORM, HTML)}.get
    with pytest.raises(RadarfloodError, match=r"years/b cannot be listed.*log in.*a pattern"):
        open_years(server, rest)
    assert open_years(server, "[ac]/*.nc")[:, 0, 0].sum() == 1 + 2 + 5 + 6


@pytest.mark.parametrize("rest", ["", "**/*.nc"])
def test_an_empty_subfolder_is_named_and_notes_are_passed_over(server, rest):
    (server.folder / "years/予備").mkdir()
    for name in ("README", "notes.txt", "status.json"):
        (server.folder / "years" / name).write_text('{"error": "of the radar is small"}')
    server.reply = {"/years/README/": (404, b"", {})}.get
    with pytest.warns(RadarfloodWarning, match="lists no files in .*years/予備"):
        assert_array_equal(open_years(server, rest), RAIN)


@pytest.mark.parametrize(
    ("query", "link", "header"),
    [
        ("after", '<a rel="next" href="?after={}">more</a>', None),
        ("after", '<link rel="nofollow next" href="/years/?after={}">', None),
        ("after", '<a href="?after={}">次へ &raquo;</a>', None),
        ("page", '<a href="?page={0}">{0}</a>', None),
        ("after", "", '</years/?after={}>; rel="next"'),
    ],
)
@pytest.mark.parametrize("signature", ["", SIGNED])
def test_every_page_of_a_listing_is_read(server, query, link, header, signature):
    def reply(target):
        path, _, asked = target.partition("?")
        if signature not in asked:
            return 403, b"", {}
        if path != "/years/":
            return None
        n = int(asked.partition(f"{query}=")[2] or 0)  # It offers a next page for ever.
        page = f'<a href="{"abc"[min(n, 2)]}/">rain</a>{link.format(n + 1)}'
        return 200, page.encode(), HTML | ({"Link": header.format(n + 1)} if header else {})

    server.reply = reply
    assert_array_equal(open_years(server, f"?{signature}"), RAIN)


def test_a_later_page_that_fails_stops_the_job(server):
    first = 200, b'<a href="a/">a</a><a rel="next" href="2.html">2</a>', HTML
    for second, words in [(None, "404"), ((200, LOGIN_FORM, HTML), "login page")]:
        server.reply = {"/years/": first, "/years/2.html": second}.get
        with pytest.raises(RadarfloodError, match=words):
            open_years(server)


def test_a_listing_is_not_followed_to_another_server(server):
    other = Server(server.folder)
    try:
        page = f'<a href="a/">a</a><a rel="next" href="{other.url}/years/">2</a>'
        server.reply = {"/years/": (200, page.encode(), HTML)}.get
        with pytest.raises(RadarfloodError, match="continues on another server"):
            open_years(server)
    finally:
        other.stop()


def test_a_compressed_index_page_is_read(server):
    page = gzip.compress(b'<html><a href="a/">a</a><a href="b/">b</a><a href="c/">c</a>')
    server.reply = {"/years/": (200, page, HTML | {"Content-Encoding": "gzip"})}.get
    assert_array_equal(open_years(server), RAIN)


@pytest.mark.parametrize(
    ("status", "when"),
    [(429, "4"), (503, "4"), (429, "Wed, 01 Jul 2020 00:00:04 GMT")],
)
def test_a_busy_server_is_waited_for(server, monkeypatch, status, when):
    now = "Wed, 01 Jul 2020 00:00:00 GMT"
    monkeypatch.setattr(server.RequestHandlerClass, "date_time_string", lambda *_: now)
    replies = itertools.repeat((status, b"", {"Retry-After": when}), 5)
    server.reply = lambda target: next(replies, None) if "b/rain" in target else None
    assert_array_equal(open_years(server), RAIN)
    assert server.waits_s == [4] * 5


@pytest.mark.parametrize(("seconds", "waits_s"), [("120", [120, 120]), ("3600", [])])
def test_waiting_has_a_limit(server, seconds, waits_s):
    server.reply = lambda _: (429, b"", {"Retry-After": seconds})
    with pytest.raises(RadarfloodError, match=r"429.*limit of 300 s"):
        open_years(server)
    assert server.waits_s == waits_s


def test_a_loop_of_redirections_is_named(server):
    server.reply = lambda target: (302, b"", {"Location": target})
    with pytest.raises(RadarfloodError, match="redirects it in a loop"):
        open_years(server)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("years", "/years/b/"),
        ("years", "/years/b/rain.nc"),
        ("v2.zarr", "/v2.zarr/rain/.zarray"),
        ("v2.zarr", "/v2.zarr/rain/0.0.0"),
        ("v3.zarr", "/v3.zarr/zarr.json"),
        ("v3.zarr", "/v3.zarr/rain/c/0/0/0"),
    ],
)
@pytest.mark.parametrize(
    "content",
    [b'{"error": "over quota"}', b"<Error><Code>over quota</Code></Error>", b"You are over quota"],
)
def test_an_error_with_status_200_is_never_a_gap(server, source, target, content):
    server.reply = {target: (200, content, JSON)}.get
    with pytest.raises(RadarfloodError, match=r"sent an error message.*over quota"):
        rf.open_rainfall(f"{server.url}/{source}", skip_bad=True).load()


def test_an_error_message_that_repeats_the_key_is_not_shown(server):
    server.reply = lambda target: (200, json.dumps({"error": target}).encode(), JSON)
    with pytest.raises(RadarfloodError, match="sent an error message") as refused:
        open_years(server, f"a/rain.nc?{SIGNED}")
    assert "SECRET" not in str(refused.value)


def test_a_listed_store_that_is_withheld_is_not_damaged(server):
    shutil.copytree(server.folder / "v2.zarr", server.folder / "years/store")
    server.fault = lambda path, _: 403 if "/store/." in path or "zarr.json" in path else None
    with pytest.raises(RadarfloodError, match=r"store cannot be fetched.*403"):
        open_years(server)


@pytest.mark.parametrize(
    "command",
    [
        "series rain.nc --basins URL",
        "series rain.nc --basins a.gpkg --exclude URL",
        "series rain.nc --basins a.gpkg --out URL",
        "gauge maxima URL",
        "gauge mean rain.csv --stations URL",
        "compare rain.nc --gauges URL",
        "demo URL",
    ],
)
def test_only_an_archive_may_be_a_url(server, cli, command):
    url = f"{server.url}/a.csv"
    said = cli(command.replace("URL", f"{url.replace('//', '//me:SECRET@')}?{SIGNED}"), expect=2)
    assert f"{url} is a URL" in said.err and "local" in said.err and "SECRET" not in said.err


@pytest.mark.parametrize("read", [rf.read_basins, rf.read_gauges, rf.read_floods])
def test_a_function_refuses_a_url_without_its_key(server, read):
    with pytest.raises(RadarfloodError, match="is a URL") as refused:
        read(f"{server.url}/a.csv?{SIGNED}")
    assert "SECRET" not in str(refused.value)


def test_every_file_that_keeps_a_key_is_warned_of(server, cli, tmp_path):
    basins, out = study_files(tmp_path, RAIN)[1:], tmp_path / "out"
    first = cli(f"series {server.url}/years?{SIGNED}", *basins, "--out", out).err
    assert "Warning: run.json keeps the whole URL of ARCHIVE" in first
    second = cli(f"dad {server.url}/years?dl=1", *basins, "--out", out).err
    assert "earlier/series/run.json keeps" in second and " run.json keeps" not in second
    cli(f"ingest {server.url}/years?{SIGNED}", *basins, "--out", out / "store.zarr")
    holders = [p for p in out.rglob("*") if p.is_file() and b"SECRET" in p.read_bytes()]
    assert holders == [out / "earlier/series/run.json"]
