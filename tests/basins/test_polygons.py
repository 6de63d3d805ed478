import zipfile

import geopandas as gpd
import pytest
import shapely
from shapely import box

from radarflood import RadarfloodError, RadarfloodWarning, read_basins
from radarflood.basins.settings import load_basins
from radarflood.options.inputs import BasinOptions

SQUARES = [box(133, 34, 133.1, 34.1), box(133.1, 34, 133.2, 34.1), box(134, 34, 134.1, 34.1)]


def write(path, shapes=SQUARES, crs=6668, options=None, **fields):
    gpd.GeoDataFrame(fields, geometry=shapes, crs=crs).to_file(path, **(options or {}))
    return path


def test_features_that_share_an_id_are_one_basin(tmp_path):
    path = write(tmp_path / "b.gpkg", river=["007", "007", "b"])
    basins = read_basins(path, id_field="river")
    assert list(basins.index) == ["007", "b"]
    assert basins.geometry["007"].equals(box(133, 34, 133.2, 34.1))
    assert list(read_basins(path).index) == ["1", "2", "3"]
    assert list(read_basins(path, id_field="river", select=["b"]).index) == ["b"]
    assert read_basins(path, dissolve=True).geometry["b"].area == pytest.approx(0.03)


def test_whole_numbers_stored_as_floats_name_basins_without_a_point(tmp_path):
    path = write(tmp_path / "b.gpkg", code=[89109.0, 89109.0, None])
    with pytest.warns(RadarfloodWarning, match="1 features .* no name"):
        assert list(read_basins(path, id_field="code").index) == ["89109"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id_field": "nope"}, "no field 'nope'.*river"),
        ({"id_field": "river", "select": ["z"]}, "no basin z. It has a, b, c"),
        ({"crs": "Japan"}, "`crs` 'Japan'"),
        ({"layer": "x"}, "no layer 'x'"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, options, message):
    with pytest.raises(RadarfloodError, match=message):
        read_basins(write(tmp_path / "b.gpkg", river=list("abc")), **options)


def test_several_polygon_layers_need_a_choice(tmp_path):
    path = write(tmp_path / "b.gpkg", options={"layer": "rivers"})
    write(path, [shapely.Point(133, 34)], options={"layer": "gauges"})
    assert len(read_basins(path)) == 3
    write(path, SQUARES[:1], options={"layer": "dams"})
    with pytest.raises(RadarfloodError, match=r"several layers.*`layer`"):
        read_basins(path)
    assert len(read_basins(path, layer="dams")) == 1


def test_crossed_rings_are_repaired_and_holes_islands_and_heights_survive(tmp_path):
    bow_tie = shapely.Polygon([(0, 0, 5), (2, 2, 5), (2, 0, 5), (0, 2, 5)])
    holed = shapely.MultiPolygon([box(0, 0, 3, 3) - box(1, 1, 2, 2), box(5, 5, 6, 6)])
    with pytest.warns(RadarfloodWarning, match="1 invalid polygons .* repaired"):
        basins = read_basins(write(tmp_path / "b.geojson", [bow_tie, holed]))
    assert [shape.area for shape in basins.geometry] == [2, 9]
    assert basins.is_valid.all() and not basins.has_z.any()


@pytest.mark.parametrize("shape", [shapely.Point(1, 1), shapely.LineString([(0, 0), (1, 1)])])
def test_points_and_lines_are_refused(tmp_path, shape):
    with pytest.raises(RadarfloodError, match=f"only {shape.geom_type}.*Give polygons"):
        read_basins(write(tmp_path / "b.geojson", [shape]))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp932", "髙瀬川①"), ("utf-8", "髙瀬川①"), ("cp1252", "Müglitz"), ("cp1252", "Ardèche")],
)
def test_a_zipped_shapefile_without_cpg_keeps_its_names(tmp_path, encoding, name):
    write(tmp_path / "b.shp", SQUARES[:1], options={"encoding": encoding}, river=[name])
    with zipfile.ZipFile(tmp_path / "流域 1.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"b.{suffix}", f"流域/b.{suffix}")
    assert list(read_basins(tmp_path / "流域 1.zip", id_field="river").index) == [name]


def test_metres_that_claim_to_be_degrees_are_refused(tmp_path):
    path = write(tmp_path / "b.geojson", [box(-9000, 500, -8000, 1500)], crs=4326)
    with pytest.raises(RadarfloodError, match=r"taken to be in degrees.*`crs`"):
        read_basins(path)
    assert read_basins(path, crs="EPSG:6677").crs.to_epsg() == 6677


@pytest.mark.parametrize("name", ["b.geojson", "b.shp", "b.gpkg", "b.zip"])
def test_a_damaged_file_is_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"{not a map")
    with pytest.raises(RadarfloodError, match=f"{name} cannot be read"):
        read_basins(tmp_path / name)


def test_real_files(data):
    with pytest.raises(RadarfloodError, match=r"agger_merge.prj is missing.*`crs`"):
        read_basins(data / "radolan/agger_merge.shp")
    with pytest.warns(RadarfloodWarning, match="13 invalid"):
        read_basins(data / "basins-japan/miyazaki-w12.geojson")
    from_cp932 = read_basins(data / "basins-japan/okayama_cp932.shp", id_field="N03_004")
    from_utf8 = read_basins(
        data / "basins-japan/okayama-municipalities.geojson", id_field="N03_004"
    )
    assert list(from_cp932.index) == list(from_utf8.index)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "十勝川表①"), ("utf-16", "髙瀬川"), ("cp1252", "Müglitz")]
)
def test_geojson_that_is_not_in_utf8_keeps_its_names(tmp_path, encoding, name):
    path = write(tmp_path / "b.geojson", SQUARES[:1], river=[name])
    path.write_bytes(path.read_text("utf-8").encode(encoding))
    assert list(read_basins(path, id_field="river").index) == [name]


@pytest.mark.parametrize("stated", ["SJIS", "Shift_JIS", "shift-jis\r\n", "932", "MS932"])
@pytest.mark.filterwarnings("error")
def test_shift_jis_in_a_cpg_means_cp932(tmp_path, stated):
    fields = {"名称①": ["髙瀬川①"]}
    path = write(tmp_path / "b.shp", SQUARES[:1], options={"encoding": "cp932"}, **fields)
    (tmp_path / "b.cpg").write_text(stated)
    for source in (path, tmp_path):
        assert list(read_basins(source, id_field="名称①").index) == ["髙瀬川①"]


class WindowsName(zipfile.ZipInfo):
    def _encodeFilenameFlags(self):
        return self.filename.encode("cp932"), self.flag_bits


def test_a_zip_from_japanese_windows(tmp_path):
    stems = [
        "能代/十勝川",
        "予備\\表",
        "../../外",
    ]  # 能, 十, 予 and 表 end in the byte of a backslash.
    with zipfile.ZipFile(tmp_path / "windows.zip", "w") as archive:
        for stem, square in zip(stems, SQUARES, strict=True):
            write(tmp_path / "b.shp", [square], options={"encoding": "cp932"}, name=["髙瀬川①"])
            (tmp_path / "b.cpg").write_text("SJIS")
            for file in tmp_path.glob("b.*"):
                archive.writestr(WindowsName(stem + file.suffix.upper()), file.read_bytes())
    with pytest.raises(RadarfloodError, match="Give one of 十勝川, 表, 外 as `layer`"):
        read_basins(tmp_path / "windows.zip")
    for layer, square in zip(["十勝川", "表", "外"], SQUARES, strict=True):
        assert read_basins(tmp_path / "windows.zip", layer=layer).geometry["髙瀬川①"].equals(square)


@pytest.mark.parametrize(
    ("typed", "chosen"),
    [("a,b", ["a,b"]), ("c,Ford, upper", ["Ford, upper", "c"]), ("c,a,b", ["a,b", "c"])],
)
def test_a_name_with_a_comma_can_be_selected(tmp_path, typed, chosen):
    path = write(tmp_path / "b.gpkg", name=["a,b", "Ford, upper", "c"])
    assert list(load_basins(BasinOptions.check(basins=path, select=typed)).index) == chosen
