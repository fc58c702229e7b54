"""The functions of docs/web-maps.md draw what NumPy finds under each pixel."""
import json

import numpy as np

from support.arrays import Array
from support.maps import WGS84, Map
from support.pictures import cells_under, decode, greys, pixel_degrees, tile_at

DEGREES = (10, 1, 0, 50, 0, -1)
TILE = tile_at(3, 20, 30)


def test_web_maps(tables, recipes):
    def seen(cells):
        return cells_under(Map(Array(cells), DEGREES, WGS84), *pixel_degrees(*TILE))

    def draw(function, *more):
        page.run(f"CREATE FUNCTION {function}(")
        return decode(page.db.value(f"SELECT {function}(%s, %s, %s{', %s' * len(more)})",
                                    *TILE, *more))

    dem = tables.mosaic("dem", tables.cells((23, 31), -99, 99), DEGREES, "EPSG:4326")
    scene = tables.mosaic("scene", tables.cells((4, 23, 31), 1, 4000, "uint16"), DEGREES,
                          "EPSG:4326")
    rain = tables.cube("weather", np.arange("2024-05-01", "2024-05-06", dtype="M8[D]"),
                       rain=tables.cells((5, 23, 31)))["rain"]
    page = recipes("docs/web-maps.md")

    red, green, blue, alpha = np.moveaxis(draw("relief"), -1, 0)
    np.testing.assert_array_equal(alpha == 0, seen(dem).mask)
    np.testing.assert_array_equal(blue > np.maximum(red, green), (seen(dem) < 0).filled(False))
    page.run("COMMENT ON")
    assert json.loads(page.db.value("SELECT obj_description('relief'::regproc)"))["content_type"]

    page.run("CREATE FUNCTION band_tile")
    np.testing.assert_array_equal(draw("true_colour")[..., :3], np.dstack(
        [greys(seen(band), 0, 3000).filled(0) for band in scene[2::-1]]))

    index = (seen(scene[3]) - seen(scene[2])) / (seen(scene[3]) + seen(scene[2]))
    pixels = draw("ndvi")
    np.testing.assert_array_equal(pixels[..., 3] == 0, index.mask)
    assert np.abs(pixels[..., 0] - 255 * (1 - np.abs(index))).max() < 0.51

    np.testing.assert_array_equal(draw("rain", '{"time": "2024-05-02"}')[..., 0],
                                  greys(seen(rain[1]), 0, 64).filled(0))
    page.assert_all_ran("FUNCTION")
