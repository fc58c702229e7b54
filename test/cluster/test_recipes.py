"""The manual's recipes give NumPy's answers on tables of several files, however they are tiled."""
import numpy as np

SHAPE = (23, 31)


def test_selecting(tables, recipes):
    cells = tables.mosaic("tiles", tables.cells(SHAPE))
    page = recipes("docs/sql/select.md")
    assert page.value("[2:3,3]") == cells[1:3, 2].mean().tolist()
    page.assert_all_ran()
