"""Arrays that grow and change in random ways against NumPy, with prefix sums and without."""
import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, assert_same, assert_same_values, box_text
from support.formats import content_of, framed
from support.generate import (STORAGE_OPTIONS, pick, random_array, random_box, random_cells,
                              random_mask, random_position)
from support.sums import summable, with_prefix_sums

MOST_CELLS = 30000


class History:
    """One stored array and its model, which each method changes alike."""

    def __init__(self, db, rng, storage, sums):
        self.db, self.rng, self.sums = db, rng, sums
        ndims = pick(rng, [1, 2, 2, 3, 4])
        self.model = random_array(rng, ndims=ndims, origin=rng.integers(-99, 99, ndims).tolist(),
                                  max_cells=5000, options=self.options(storage, ndims))
        self.model = self.like_model(self.model.shape, self.model.origin)
        db.store("t", self.model)

    def options(self, storage, ndims):
        options = storage(self.rng, ndims)
        return with_prefix_sums(options) if self.sums else options

    def like_model(self, shape, origin):
        cells = random_cells(self.rng, self.model.cell_type, tuple(shape))
        stored = np.ma.array(summable(cells) if self.sums else cells,
                             mask=random_mask(self.rng, tuple(shape)))
        return self.model.replace(stored=stored, origin=tuple(origin))

    def update(self, expression, *parameters):
        self.db.execute(f"UPDATE t SET a = {expression}", *parameters)

    def other_options(self):
        return pick(self.rng, STORAGE_OPTIONS)(self.rng, self.model.ndims)

    def set(self):
        position, model = random_position(self.rng, self.model), self.model
        stored = pick(self.rng, [None, 0, 77])
        model.stored[tuple(np.subtract(position, model.origin))] = (
            np.ma.masked if stored is None else stored)
        scale, offset = model.scale, model.offset
        self.update("seacow_set_scale(seacow_set(seacow_raw(a), %s, %s), %s, %s)",
                    position, stored, scale, offset)

    def overlay(self):
        corners = np.array([random_position(self.rng, self.model) for _ in range(2)])
        patch = self.like_model(np.ptp(corners, axis=0) + 1, corners.min(axis=0))
        top = patch.over(self.model.origin, self.model.upper).stored
        self.model.stored[~top.mask] = top.compressed()
        self.update("seacow_overlay(a, %s)", patch.replace(options=self.other_options()))

    def append(self):
        axis = int(self.rng.integers(self.model.ndims))
        shape, origin = list(self.model.shape), list(self.model.origin)
        shape[axis] = self.rng.integers(1, pick(self.rng, [2, shape[axis] + 2]))
        origin[axis] = self.rng.integers(-9, 9)
        more = self.like_model(shape, origin).replace(options=self.other_options())
        self.model = self.model.replace(
            stored=np.ma.concatenate([self.model.stored, more.stored], axis))
        self.update("seacow_append(a, %s, %s)", more, axis + 1)

    def resize(self):
        reach = np.array(self.model.shape) // 3 + 1
        lower = self.model.origin + self.rng.integers(-reach, reach)
        upper = np.maximum(lower, self.model.upper + self.rng.integers(-reach + 1, reach + 1))
        self.model = self.model.over(lower, upper)
        self.update("seacow_resize(a, %s)", box_text(lower, upper))

    def add_axis(self):
        model, axis = self.model, int(self.rng.integers(self.model.ndims + 1))
        if model.ndims < 6:
            self.model = model.replace(stored=np.ma.expand_dims(model.stored, axis),
                                       origin=np.insert(model.origin, axis, 1))
            self.update("seacow_add_axis(a, %s)", axis + 1)

    def shift(self):
        self.model = self.model.replace(origin=self.rng.integers(-999, 999, self.model.ndims))
        self.update("seacow_shift(a, %s)", list(self.model.origin))

    def recode(self):
        self.update("seacow_recode(a, %s)",
                    self.options(pick(self.rng, STORAGE_OPTIONS), self.model.ndims))

    def verify(self):
        assert_same(self.db.array("SELECT a FROM t"), self.model)
        lower, upper = random_box(self.rng, self.model)
        part = self.model.values[self.model.slices(lower, upper)].compressed()
        box = box_text(lower, upper)
        assert self.db.row("SELECT seacow_count(a, %s), seacow_info(a) ? 'prefix_sum_bytes' FROM t",
                           box) == (part.size, self.sums)
        if self.sums and part.size:
            reach = np.abs(part).sum() + part.size * 2 * abs(self.model.offset)
            assert self.db.value("SELECT seacow_sum(a, %s) FROM t", box) == pytest.approx(
                part.sum(), rel=0, abs=1e-12 * reach)


@pytest.mark.parametrize("sums", [False, True])
@pytest.mark.parametrize("storage", range(len(STORAGE_OPTIONS)))
def test_random_changes(db, rng, storage, sums):
    for _ in range(2):
        history = History(db, rng, STORAGE_OPTIONS[storage], sums)
        changes = [history.set, history.set, history.overlay, history.append, history.append,
                   history.resize, history.resize, history.add_axis, history.shift, history.recode]
        for step in rng.permutation(len(changes)):
            if history.model.stored.size < MOST_CELLS:
                db.execute("SET seacow.enable_pruning = %s", bool(rng.random() < 0.85))
                changes[step]()
                history.verify()


def test_append_widens_the_type(db, rng):
    for _ in range(10):
        first, second = (random_array(rng, pick(rng, CELL_TYPES), shape=(rows, 70), origin=(3, -5),
                                      extremes=False) for rows in rng.integers(1, 90, 2))
        assert_same_values(db.array("SELECT seacow_append(%s, %s, 1)", first, second),
                           Array(np.ma.concatenate([first.values, second.values]), (3, -5)))


@pytest.mark.parametrize("shape, axis", [((3000,), 0), ((150, 300), 0), ((300, 70), 1),
                                         ((40, 70, 70), 0), ((9, 9, 20, 30), 2)])
@pytest.mark.parametrize("options", ["", "prefix_sums=on", "codec=packed"])
def test_many_appends_give_the_bytes_of_one_build(db, rng, shape, axis, options):
    whole = Array(rng.integers(0, 500, shape, np.int16), options=options)
    step = shape[axis] // 60 + 1
    db.store("t", whole)
    db.execute("CREATE AGGREGATE grown(seacow, int) (SFUNC = seacow_append, STYPE = seacow)")
    assert db.value("""
        SELECT seacow_send(grown(seacow_recode(piece, %s), %s ORDER BY number))
               = (SELECT seacow_send(a) FROM t)
        FROM t, seacow_tiles(a, %s) WITH ORDINALITY pieces (piece, number)""",
                    options, axis + 1, [step if i == axis else n for i, n in enumerate(shape)])


def test_named_blocks_are_never_cut_anew(db):
    sheet = Array(np.zeros((1, 64, 64), np.uint8), options="block=1x64x64")
    assert db.value("SELECT seacow_info(seacow_resize(%s, '[1:99,*,*]')) -> 'block'",
                    sheet) == [1, 64, 64]


@pytest.mark.parametrize("change", [
    "seacow_append(a, a[1:3][:], 1)", "seacow_append(a, a[:][1:99], 2)", "seacow_add_axis(a, 2)",
    "seacow_resize(a, '[-70:999,-5:300]')", "seacow_resize(a, '[*:200,9:*]')"])
def test_blocks_are_copied_as_bytes(db, rng, change):
    """Nonsense in a block in the middle survives only if that is not decoded."""
    cells, nonsense = rng.integers(1, 1000, (256, 256), np.uint16), bytes(500) + b"\xff" * 500
    stored = bytearray(content_of(bytes(db.value("SELECT seacow_send(%s)", Array(cells)))))
    fourth_block = len(stored) * 7 // 32
    stored[fourth_block:fourth_block + len(nonsense)] = nonsense
    db.execute("BEGIN; CREATE CAST (bytea AS seacow) WITHOUT FUNCTION;"
               "CREATE TABLE t AS SELECT %s::seacow AS a", framed(bytes(stored)))
    assert nonsense in content_of(bytes(db.value(f"SELECT seacow_send({change}) FROM t")))


def test_a_huge_sparse_cube_grows(db, rng):
    shape = np.array([200000, 10000, 150000])
    db.execute("CREATE TABLE facts (pos int[], value int)")
    db.execute("INSERT INTO facts SELECT ARRAY[i, j, k], i %% 100 "
               "FROM unnest(%s, %s, %s) p (i, j, k)",
               *rng.integers(1, shape + 1, (3000, 3)).T.tolist())
    db.execute("CREATE TABLE t AS SELECT seacow_resize(seacow_agg(pos, value::bigint), %s) AS a "
               "FROM facts", box_text([1, 1, 1], shape))
    facts = db.rows("SELECT pos, value FROM facts")
    for axis in range(3):
        moved = [((pos + shape * (np.arange(3) == axis)).tolist(), value) for pos, value in facts]
        assert sorted(db.rows(
            "SELECT c.* FROM t, seacow_cells(seacow_add_axis(seacow_append(a, a, %s), 4)) c",
            axis + 1)) == sorted((pos + [1], value) for pos, value in facts + moved)
