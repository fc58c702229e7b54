"""SRIDs for reference systems that have no EPSG code, or do not state it."""
import subprocess
import time

import netCDF4
import numpy as np
import pytest
from osgeo import gdal, osr

from support.database import temporary_database
from support.files import georeference, reference_system, write_netcdf, write_raster

SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m"
LAMBERT = "+proj=lcc +lat_0=40 +lon_0=-97 +lat_1=33 +lat_2=45 +R=6370000"
OLD_UTM = """PROJCS["UTM Zone 15, Northern Hemisphere",GEOGCS["WGS 84",DATUM["WGS_1984",
    SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],
    UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
    PARAMETER["central_meridian",-93],PARAMETER["scale_factor",0.9996],
    PARAMETER["latitude_of_origin",0],PARAMETER["false_northing",0],
    PARAMETER["false_easting",500000],UNIT["metre",1]]"""
ALBERS = "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5"


def write_map(path, system, column=0):
    """A VRT keeps the system's very words, where a GeoTIFF would look for its code."""
    write_raster(f"{path}.tif", [[1., 2.]], transform=(20 * column, 10, 0, 500, 0, -10),
                 system=None)
    dataset = gdal.Translate(str(path), f"{path}.tif", format="VRT")
    dataset.SetSpatialRef(reference_system(system) if isinstance(system, str) else system)


def renamed(system, name):
    system = reference_system(system)
    system.SetProjCS(name)
    return system


def system_of(path):
    return reference_system(gdal.Open(str(path)).GetProjection())


def srids(db, table):
    rows = db.rows(f"SELECT DISTINCT source, seacow_srid(tile), srid FROM {table} "
                   f"JOIN {table}_sources USING (source)")
    assert all(of_tiles == noted for _, of_tiles, noted in rows)
    return {source: srid for source, srid, _ in rows}


def test_epsg_systems_under_other_names(seacow, fresh_db, tmp_path):
    nlcd = renamed(ALBERS + " +datum=NAD83", "Albers_Conical_Equal_Area")
    nlcd.SetTOWGS84(0, 0, 0)
    easting_first = reference_system("+proj=tmerc +lon_0=173 +k=0.9996 +x_0=1600000 +y_0=10000000")
    easting_first.CopyGeogCSFrom(reference_system("EPSG:4167"))
    systems = {"utm": (OLD_UTM, 32615), "nlcd": (nlcd, 5070), "nz": (easting_first, 2193),
               "no_datum": ("+proj=utm +zone=15 +ellps=GRS80", 0),
               "in_km": ("+proj=utm +zone=15 +datum=WGS84 +units=km", 0),
               "other_datum": (ALBERS + " +datum=WGS84", 0)}
    for name, (system, _) in systems.items():
        write_map(tmp_path / name, system)
    warnings = seacow("import", *systems, "--separate", "--table", "t").stderr
    assert srids(fresh_db, "t") == {name: srid for name, (_, srid) in systems.items()}
    for name, (_, srid) in systems.items():
        assert (f"{name} gets SRID 0" in warnings) == (srid == 0)
    assert "PostGIS" in warnings
    assert not seacow("import", "in_km", "--srid", 0).stderr


def test_rows_in_spatial_ref_sys(seacow, fresh_db, tmp_path):
    fresh_db.execute("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis")
    fresh_db.execute("INSERT INTO gis.spatial_ref_sys (srid, proj4text) VALUES (77, %s), "
                     "(78, 'nonsense')", LAMBERT)
    count = fresh_db.value("SELECT count(*) FROM gis.spatial_ref_sys")
    systems = {"a": SINUSOIDAL, "b": renamed(SINUSOIDAL, "MODIS"), "mine": LAMBERT,
               "esri": "ESRI:54009", "nlcd": ALBERS + " +datum=WGS84"}
    for column, (name, system) in enumerate(systems.items()):
        write_map(tmp_path / name, system, column)
    assert not seacow("import", *systems, "--separate", "--table", "t").stderr
    found = srids(fresh_db, "t")
    assert (found["b"], found["mine"], found["esri"]) == (found["a"], 77, 54009)
    assert fresh_db.value("SELECT count(*) FROM gis.spatial_ref_sys") == count + 2

    # On the equator of a sinusoidal map, x is the radius times the longitude.
    assert fresh_db.value("SELECT gis.ST_X(gis.ST_Transform(gis.ST_Point(6371007.181, 0, %s), "
                          "4326))", found["a"]) == pytest.approx(np.degrees(1))

    role = f"{fresh_db.name}_loader"
    write_map(tmp_path / "new", SINUSOIDAL + " +lon_0=9")
    fresh_db.execute(f"CREATE ROLE {role} LOGIN; GRANT ALL ON SCHEMA public, gis TO {role}")
    try:
        assert "may not insert" in seacow("import", "a", "new", "--separate", "--table", "theirs",
                                          "-U", role).stderr
        assert srids(fresh_db, "theirs") == {"a": found["a"], "new": 0}
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")

    fresh_db.execute("CREATE TABLE copied AS SELECT source, tile FROM t; DROP TABLE t, t_sources")
    with temporary_database("restored", ()) as restored:
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", restored.name], check=True,
                       input=subprocess.check_output(["pg_dump", fresh_db.name]),
                       stdout=subprocess.DEVNULL)
        for name in ["a", "mine", "esri"]:
            query = f"SELECT tile FROM copied WHERE source = '{name}'"
            assert not seacow("export", "--query", query, "-d", restored.name, "out.tif").stderr
            assert system_of(tmp_path / "out.tif").IsSame(reference_system(systems[name]))


def test_imports_of_one_new_system_at_once(program, fresh_db, tmp_path):
    fresh_db.execute("CREATE EXTENSION postgis")
    write_map(tmp_path / "a", SINUSOIDAL)
    write_map(tmp_path / "b", renamed(SINUSOIDAL, "MODIS"))

    # Both have found no row before either can add one.
    fresh_db.execute("BEGIN; LOCK spatial_ref_sys IN SHARE MODE")
    runs = [subprocess.Popen([program, "import", name, "-d", fresh_db.name], cwd=tmp_path)
            for name in "ab"]
    while fresh_db.value("SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database "
                         "WHERE NOT granted AND datname = current_database()") < 2:
        assert [run.poll() for run in runs] == [None, None]
        time.sleep(0.02)
    fresh_db.execute("COMMIT")
    assert [run.wait(60) for run in runs] == [0, 0]
    assert fresh_db.column("SELECT srid FROM spatial_ref_sys WHERE auth_name IS NULL") == [
        srids(fresh_db, "a")["a"]] == [srids(fresh_db, "b")["b"]]


def test_an_append_keeps_the_tables_srid(seacow, fresh_db, tmp_path):
    """Version 0.1 gave both of these systems SRID 0."""
    fresh_db.execute("CREATE EXTENSION postgis")
    for table, system in [("utm", OLD_UTM), ("modis", SINUSOIDAL)]:
        for column in range(3):
            write_map(tmp_path / f"{table}{column}", system, column)
        seacow("import", f"{table}0", "--table", table, "--srid", 0)
        assert not seacow("import", f"{table}1", "--table", table, "--append", "--mosaic").stderr
    assert "differ in reference system" in seacow("import", "utm2", "--table", "modis", "--append",
                                                  "--mosaic", status=1).stderr
    for table in ["utm", "modis"]:
        seacow("import", f"{table}2", "--table", table, "--append", "--separate")
        assert set(srids(fresh_db, table).values()) == {0}
    assert fresh_db.value("SELECT count(*) FROM spatial_ref_sys WHERE auth_name IS NULL") == 0


def test_a_query_without_postgis(seacow, fresh_db, tmp_path):
    for name, system in [("a", SINUSOIDAL), ("b", LAMBERT)]:
        write_map(tmp_path / name, system)
        seacow("import", name)
    fresh_db.execute("CREATE VIEW doubled AS SELECT tile * 2 AS tile FROM a")
    assert not seacow("export", "--query", "TABLE doubled", "out.tif").stderr
    assert system_of(tmp_path / "out.tif").IsSame(reference_system(SINUSOIDAL))
    assert not seacow("export", "--query", "SELECT seacow_regrid(tile, '{2,2}') FROM a",
                      "out.tif").stderr
    assert system_of(tmp_path / "out.tif").IsSame(reference_system(SINUSOIDAL))

    x, width, _, y, _, height = georeference(fresh_db, "a")[0]
    for transform in [[x, width / 3, 0, y, 0, height], [x + 100 * width, width, 0, y, 0, height]]:
        query = f"SELECT seacow_set_transform(tile, ARRAY{transform}) FROM a"
        assert "not on the grid" in seacow("export", "--query", query, "out.tif").stderr
        assert gdal.Open(str(tmp_path / "out.tif")).GetSpatialRef() is None
    assert "differ" in seacow("export", "--query", "SELECT a.tile FROM a, b", "out.tif").stderr
    assert gdal.Open(str(tmp_path / "out.tif")).GetSpatialRef() is None


@pytest.mark.parametrize("postgis", [False, True], ids=["alone", "postgis"])
def test_a_rotated_pole(postgis, seacow, fresh_db, tmp_path):
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25,
            "grid_north_pole_longitude": -162.}
    write_netcdf(tmp_path / "in.nc", rotated_pole=("", 0, pole),
                 tas=("rlat rlon", np.ones((3, 3)), {"grid_mapping": "rotated_pole"}),
                 **{name: (name, [-1., 0., 1.], {"units": "degrees", "standard_name": standard})
                    for name, standard in [("rlat", "grid_latitude"), ("rlon", "grid_longitude")]})
    if postgis:
        fresh_db.execute("CREATE EXTENSION postgis")
    seacow("import", "in.nc", "--table", "t")

    # The middle cell lies a quarter of a turn from the pole, on the opposite meridian.
    centre = pytest.approx((18, 50.75), abs=1e-6)
    if postgis:
        assert fresh_db.row("SELECT ST_X(p), ST_Y(p) FROM ST_Transform(ST_Point(0, 0, %s), 4326) p",
                            georeference(fresh_db, "t")[1]) == centre
    for tiles in [["--table", "t"], ["--query", "SELECT tile FROM t"]]:
        for out in ["out.tif", "--format COG cog.tif", "out.nc"]:
            assert not seacow("export", *tiles, *out.split()).stderr
            to_degrees = osr.CoordinateTransformation(system_of(tmp_path / out.split()[-1]),
                                                      reference_system("EPSG:4326"))
            assert to_degrees.TransformPoint(0., 0.)[:2] == centre
        with netCDF4.Dataset(tmp_path / "out.nc") as dataset:
            (variable,) = dataset.get_variables_by_attributes(grid_mapping=bool)
            assert vars(dataset[variable.grid_mapping]).items() >= pole.items()
            assert [(dataset[name].standard_name, dataset[name].units)
                    for name in variable.dimensions] == [("grid_latitude", "degrees"),
                                                         ("grid_longitude", "degrees")]
