"""PNG files as GDAL reads them, and text previews."""
import numpy as np
import pytest

from support import real
from support.arrays import CELL_TYPES, Array
from support.generate import random_array
from support.pictures import decode, greys


def picture(db, arguments, *parameters):
    return decode(db.value(f"SELECT seacow_png({arguments})", *parameters))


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


def test_classes_are_never_blended(db, rng):
    cells = np.ma.array(rng.choice([11, 41, 26, 90], (256, 512)), "uint8",
                        mask=rng.random((256, 512)) < 0.1)
    table = np.zeros((256, 4), int)
    table[[11, 41, 26]] = [0x46, 0x6b, 0x9f, 255], [0, 0xff, 0xaa, 255], [1, 2, 3, 4]
    db.store("cover", Array(cells))
    for factor in [1, 16, 128]:
        pixels = picture(db, "(SELECT a FROM cover), %s, max_size => %s",
                         "41=#0fA, 11 = #466b9f,26.0=#01020304", 512 // factor)
        centres = cells[factor // 2::factor, factor // 2::factor]
        np.testing.assert_array_equal(pixels, table[centres.filled(0)])


def test_a_ramp_has_straight_lines_between_its_colours(db, rng):
    values = np.r_[rng.uniform(-2, 2, 200), rng.uniform(0, 1100, 200), -1, 0, 1000, np.inf]
    pixels = picture(db, "%s, '1e3:#ffffff00,-1:#00f,0:#80ff00'", Array(values))[0]
    stops = np.array([[0, 0, 255, 255], [128, 255, 0, 255], [255, 255, 255, 0]])
    expected = np.array([np.interp(values, [-1, 0, 1000], channel) for channel in stops.T]).T
    assert np.abs(pixels - expected).max() <= 1
    np.testing.assert_array_equal(pixels[-4:], stops[[0, 1, 2, 2]])
    assert colours(db, "{0}", "-1e308:#000,1e308:#fff").tolist() == [[128] * 3]


def test_bad_colour_lists_are_explained(db):
    for colormap, complaint in [
            ("1=#fff,", "item 2 of the colour list does not start with a number"),
            ("#000,#fff", "item 1 of the colour list does not start"),
            ("NaN=#fff", "does not start"), ("1 #fff", 'needs "=" or ":"'),
            ("1=red", "needs a colour"), ("1=#ffff", "needs a colour"),
            ("1=#fff 2=#000", "needs a comma"), ("1=#fff,2:#000", "mixes classes with a ramp"),
            ("0:#000", "at least two"),
            ("0:#000,inf:#fff", "item 2 of the colour list is infinite"),
            ("1=#000,1.0=#fff", "the class 1 twice"), ("0:#000,-0:#fff", "0 twice"),
            (",".join(f"{n}:#000" for n in range(1025)), "at most 1024")]:
        assert complaint in db.error("SELECT seacow_png('{1}', %s)", colormap)
    assert "takes no range" in db.error("SELECT seacow_png('{1}', '1=#fff', '[0,)')")


def test_true_colour(db, rng):
    cells = np.ma.array(rng.integers(100, 900, (3, 40, 60)), mask=rng.random((3, 40, 60)) < 0.4)
    cells[2] //= 2
    bands = [Array(band.astype(kind)) for band, kind in zip(cells, ["int16", "float32", "uint32"])]
    for stretch, ends in [("(,)", (cells.min(), cells.max())), ("[200,456]", (200, 456))]:
        pixels = decode(db.value("SELECT seacow_png_rgb(%s, %s, %s, %s)", *bands, stretch))
        expected = np.moveaxis(greys(cells, *ends).filled(0), 0, -1)
        np.testing.assert_array_equal(pixels[..., :3], expected)
        np.testing.assert_array_equal(pixels[..., 3], 255 * ~cells.mask.all(axis=0))

    sql = "SELECT seacow_png_rgb('{{0,2,4,6,9}}', %s, '{{{9,7,5,3}}}', '[0,256]', 2)"
    assert decode(db.value(sql, "{{8,8,0,2}}")).tolist() == [[[1, 8, 8, 255], [5, 1, 4, 255]]]
    assert db.value(sql, "[1:1][7:7]={{1}}") is None
    assert "single axis" in db.error(sql, "{1}")


def test_preview_of_the_world(db):
    cells = real.relief()[:2160:3, ::3]
    lines = db.column("SELECT seacow_preview(%s)", Array(cells))
    shades = np.array([[".:-=+*#%@".index(character) for character in line] for line in lines])
    means = cells.reshape(18, 40, 72, 20).mean(axis=(1, 3))
    assert np.abs(shades - greys(means, means.min(), means.max()) * 9 // 256).max() <= 1
