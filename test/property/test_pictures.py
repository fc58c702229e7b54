"""PNG files as GDAL reads them, and text previews."""
import numpy as np
import pytest
from osgeo import gdal

from support import real
from support.arrays import CELL_TYPES, Array
from support.generate import random_array


def decode(png):
    """Rows of (red, green, blue, alpha)."""
    gdal.FileFromMemBuffer("/vsimem/picture.png", bytes(png))
    bands = gdal.Open("/vsimem/picture.png").ReadAsArray()
    gdal.Unlink("/vsimem/picture.png")
    return np.moveaxis(bands, 0, -1).astype(int)


def picture(db, arguments, *parameters):
    return decode(db.value(f"SELECT seacow_png({arguments})", *parameters))


def greys(values, low, high):
    return np.clip((values - low) / (high - low) * 256, 0, 255).astype(int)


def test_a_pixel_for_each_cell(db, rng, mode):
    for cell_type in CELL_TYPES * 2:
        array = random_array(rng, cell_type, ndims=rng.integers(1, 3), max_cells=8000)
        pixels = picture(db, "%s, 'grey', '[-100,156]', 10000", array)
        values = np.atleast_2d(array.values.filled(np.nan))
        shown = ~np.isnan(values)
        np.testing.assert_array_equal(pixels[..., 3], 255 * shown, repr(array))
        for channel in range(3):
            np.testing.assert_array_equal(pixels[..., channel][shown],
                                          np.clip(values[shown] + 100, 0, 255) // 1, repr(array))


def test_small_pictures_show_means(db, each_mode):
    """They come from the cells, the synopsis, the leaves and the nodes above, in turn."""
    cells = real.relief()[1200:1712, 800:1568]
    db.store("relief", Array(cells))
    for factor in [4, 8, 16, 64, 128]:
        means = cells.reshape(512 // factor, factor, -1, factor).mean(axis=(1, 3), dtype=float)
        (file,) = {bytes(db.value("SELECT seacow_png(a, 'grey', max_size => %s) FROM relief",
                                  768 // factor)) for _ in each_mode()}
        assert np.abs(decode(file)[..., 0] - greys(means, cells.min(), cells.max())).max() <= 1


def test_a_size_that_divides_nothing(db):
    rows, columns = np.indices((700, 1000))
    db.store("slope", Array((rows + columns).astype("int16"), (-77, 5)))
    for size in [7, 93, 333]:
        pixels = picture(db, "(SELECT a FROM slope), 'grey', max_size => %s", size)
        assert pixels.shape[:2] == (round(size * 0.7), size)
        down, across = ((np.arange(length) + 0.5) / length for length in pixels.shape[:2])
        expected = greys(down[:, None] * 700 + across * 1000, 0, 1700)
        assert np.abs(pixels[..., 0] - expected).max() <= 3


@pytest.mark.parametrize("steps, corners", [
    ((1, -1), [[0, 1], [2, 3]]), ((1, 1), [[2, 3], [0, 1]]), ((-1, -1), [[1, 0], [3, 2]])])
def test_north_is_up_and_east_is_right(db, steps, corners):
    pixels = picture(db, "seacow_set_transform('{{0,1},{2,3}}', ARRAY[0, %s, 0, 0, 0, %s]),"
                     " 'grey', '[0,256]'", *steps)
    assert pixels[..., 0].tolist() == corners


def colours(db, cells, colormap, stretch="(,)"):
    return picture(db, "%s::seacow, %s, %s", cells, colormap, stretch)[0, :, :3]


def test_viridis_has_its_published_ends_and_grows_lighter(db):
    ramp = colours(db, Array(np.arange(256)), "viridis")
    assert ramp[[0, -1]].tolist() == [[0x44, 0x01, 0x54], [0xfd, 0xe7, 0x25]]
    assert np.all(np.diff(ramp[::4] @ [0.2126, 0.7152, 0.0722]) > 0)


def test_terrain_has_its_shore_at_zero(db):
    def is_sea(cells):
        return [blue > max(red, green) for red, green, blue in colours(db, cells, "terrain")]

    assert is_sea("{-9000,-1,0,1,300}") == [True, True, False, False, False]
    assert is_sea("{100,200,900}") == [False] * 3
    assert is_sea("{-900,-200,-100}") == [True] * 3


def test_diverging_is_pale_at_zero(db):
    for stretch in ["(,)", "[-1,10]"]:
        cold, zero, warm = colours(db, "{-1,0,10}", "diverging", stretch)
        assert zero.min() > 240 and cold[2] > cold[0] and warm[0] > warm[2]
    assert colours(db, "{-1,0,10}", "diverging")[0].min() > 200


def test_the_stretch_leaves_infinities_out(db):
    shades = colours(db, "{-Infinity,2,3,4,Infinity}", "grey")[:, 0]
    assert shades.tolist() == [0, 0, 128, 255, 255]


def test_preview_of_the_world(db):
    cells = real.relief()[:2160:3, ::3]
    lines = db.column("SELECT seacow_preview(%s)", Array(cells))
    shades = np.array([[".:-=+*#%@".index(character) for character in line] for line in lines])
    means = cells.reshape(18, 40, 72, 20).mean(axis=(1, 3))
    assert np.abs(shades - greys(means, means.min(), means.max()) * 9 // 256).max() <= 1
