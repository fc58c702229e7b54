"""Runs a page's own recipes on tables that `seacow import` loaded from several uneven files.

A test takes the fixtures `tables` and `recipes`, and is repeated for each of TILINGS:

    def test_the_page(tables, recipes):
        heights = tables.mosaic("relief", tables.cells((23, 31)))
        page = recipes("docs/page.md")
        assert page.value("SELECT seacow_quantile_agg") == np.ma.median(heights)
        page.assert_all_ran()

The loaded tables stand in for the small ones that the page makes under the same names.
"""
import itertools
import re

import numpy as np

from support import examples
from support.files import NORTH_UP, write_netcdf, write_raster

# The sides of the tiles by date, row and column. A test's tables take turns, so that two that are
# loaded one after the other are tiled differently. None leaves the choice to the program.
TILINGS = {
    "small": [(2, 5, 7), (3, 4, 3), (1, 8, 8)],
    "strips": [(1, 3, 64), (64, 64, 5), (5, 1, 16)],
    "default": [None, (4, 16, 16)],
}

NODATA = {"uint8": 255, "uint16": 65535, "int16": -9999, "int32": -9999, "float32": -9999,
          "float64": -9999}


class Tables:
    """Loads whole arrays, which are masked where NULL. Each method returns the array again."""

    def __init__(self, seacow, folder, rng, tiling):
        self.seacow, self.folder, self.rng = seacow, folder, rng
        self.tile_shapes = itertools.cycle(TILINGS[tiling])
        self.names = set()

    def cells(self, shape, low=0, high=100, cell_type="int16"):
        """Random whole numbers from `low` to under `high`. A tenth are NULL, and a corner too."""
        cells = np.ma.array(self.rng.integers(low, high, shape).astype(cell_type),
                            mask=self.rng.random(shape) < 0.1)
        cells[..., -(shape[-2] // 4):, -(shape[-1] // 4):] = np.ma.masked
        return cells

    def mosaic(self, table, cells, transform=NORTH_UP, system="EPSG:32633", flags=()):
        """A raster, which may have bands in front, from four GeoTIFF files in any order."""
        files = self.write_quarters(table, cells, transform, system)
        self.load(table, files, 2, "--mosaic", *flags)
        return cells

    def write_quarters(self, name, cells, transform=NORTH_UP, system="EPSG:32633"):
        """Writes the files of `mosaic`, and returns their names."""
        files = []
        for rows, columns in itertools.product(*(self._parts(n, 2) for n in cells.shape[-2:])):
            x, dx, rx, y, ry, dy = transform
            corner = (x + columns.start * dx + rows.start * rx, dx, rx,
                      y + columns.start * ry + rows.start * dy, ry, dy)
            files.append(f"{name}-{len(files)}.tif")
            self._write_raster(files[-1], cells[..., rows, columns], corner, system)
        return self.rng.permutation(files).tolist()

    def rasters(self, table, dates, placement, transform=NORTH_UP, system="EPSG:32633"):
        """A GeoTIFF `TABLE-N.tif` for each of the rasters `dates`, as "--stack" or "--separate".

        The first is appended to, so its tiles differ from the others'.
        """
        files = [f"{table}-{number}.tif" for number in range(1, len(dates) + 1)]
        for file, cells in zip(files, dates):
            self._write_raster(file, cells, transform, system)
        self.load(table, files[:1], 2, placement)
        self.load(table, files[1:], 2, placement, "--append")
        return dates

    def cube(self, table, days, **variables):
        """Variables by day, latitude and longitude, stacked from three NetCDF files.

        `days` are NumPy dates. Cells are a degree wide, from 50 N and 10 E to the south and east.
        The last file is appended, so its tiles differ from the others'.
        """
        _, rows, columns = next(iter(variables.values())).shape
        hours = (days - np.datetime64("2000-01-01")) / np.timedelta64(1, "h")
        files = []
        for part in self._parts(len(days), 3):
            files.append(f"{table}-{len(files)}.nc")
            write_netcdf(
                self.folder / files[-1],
                time=("time", hours[part], {"units": "hours since 2000-01-01"}),
                lat=("lat", 49.5 - np.arange(rows), {"units": "degrees_north"}),
                lon=("lon", 10.5 + np.arange(columns), {"units": "degrees_east"}),
                **{name: ("time lat lon", cells[part].filled(NODATA[cells.dtype.name]),
                          {"_FillValue": NODATA[cells.dtype.name]})
                   for name, cells in variables.items()})
        for name in variables:
            for batch in [files[1::-1], files[2:]]:
                self.load(table, batch, 3, "--stack", "--append", "--variable", name)
        return variables

    def load(self, table, files, axes, *flags):
        """Imports files of that many axes, with the next shape of tile."""
        shape = next(self.tile_shapes)
        tile = ["--tile", "x".join(map(str, shape[-axes:]))] if shape else []
        self.seacow("import", *files, "--table", table, *tile, *flags)
        self.names |= {table, f"{table}_axes", f"{table}_sources"}

    def _parts(self, length, count):
        cuts = np.sort(self.rng.choice(np.arange(1, length), count - 1, replace=False)).tolist()
        return [slice(*ends) for ends in zip([0, *cuts], [*cuts, length])]

    def _write_raster(self, file, cells, transform, system):
        nodata = NODATA[cells.dtype.name]
        write_raster(self.folder / file, np.ma.filled(cells, nodata), nodata, transform, system)


def _statements(script):
    """The statements of an SQL block, without comments and psql's own commands."""
    script = re.sub(r"^\s*(\\|--).*\n", "", script, flags=re.M)
    return [statement.strip()
            for statement in re.findall(r"((?:\$\$.*?\$\$|'[^']*'|[^;])+);", script, re.S)]


class Page:
    """The SQL statements and the programs of a page or an .sql file.

    Each is chosen by a piece of its text that no other has; line breaks count as one space.
    """

    def __init__(self, path, database, folder, tables):
        self.path, self.db, self.folder, self.tables = path, database, folder, tables
        self.languages, self.ran = {}, set()
        for example in examples.examples_of(path):
            parts = _statements(example.code) if example.language == "sql" else [example.code]
            self.languages.update(dict.fromkeys(parts, example.language))

    def text(self, piece):
        """The recipe's text, for a test that puts it inside a statement of its own."""
        found = [code for code in self.languages if piece in " ".join(code.split())]
        assert len(found) == 1, f"{len(found)} recipes of {self.path} have {piece!r}"
        self.ran.add(found[0])
        return found[0]

    def run(self, piece):
        """A statement's rows, or what a block of `sh` or `python` prints."""
        code = self.text(piece)
        if self.languages[code] == "sql":
            return self.db.execute(code)
        result = examples.run_block(self.languages[code], code, self.db, self.folder)
        assert result.returncode == 0, result.stdout
        return result.stdout

    def row(self, piece):
        return self.db.row(self.text(piece))

    def value(self, piece):
        return self.db.value(self.text(piece))

    def arrays(self, piece, column):
        """That seacow column of a query, as Arrays."""
        return self.db.arrays(f"SELECT {column} FROM ({self.text(piece)}) recipe")

    def assert_all_ran(self, recipe=r"\btile\b"):
        """Requires a check of all that matches `recipe`, but for what fills the loaded tables."""
        def fills_a_loaded_table(code):
            match = re.match(r"(?:CREATE TABLE|INSERT INTO|CREATE INDEX ON|ANALYZE) (\w+)", code)
            return match and match[1] in self.tables.names

        unchecked = [code for code in self.languages if re.search(recipe, code)
                     and code not in self.ran and not fills_a_loaded_table(code)]
        assert not unchecked, f"recipes of {self.path} with no check:\n" + "\n\n".join(unchecked)
