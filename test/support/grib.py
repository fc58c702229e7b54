"""GRIB messages, which ecCodes writes from its own samples."""
import os
from unittest import mock

import numpy as np

# Debian's module points PROJ_LIB at a folder that lacks PROJ's database.
with mock.patch.dict(os.environ):
    import eccodes

CELLS = np.arange(6.0).reshape(2, 3)
MISSING = -1e30
T, U, V, T2M, TP = (dict(paramId=number) for number in (130, 131, 132, 167, 228228))


def message(cells=CELLS, edition=2, grid=None, sample="regular_ll_sfc", **keys):
    """`cells` are in the file's order, and NaN where missing. `grid` replaces that of 10 E 50 N."""
    cells = np.asarray(cells, float)
    rows, columns = cells.shape
    handle = eccodes.codes_grib_new_from_samples(f"{sample}_grib{edition}")
    grid = grid or degrees(50, 51 - rows, 10, 9 + columns, 1, 1)
    settings = {**grid, "Ni": grid.get("Ni", columns), "Nj": grid.get("Nj", rows),
                "dataDate": 20200101, "dataTime": 0, **keys, "bitsPerValue": 24}
    if np.isnan(cells).any():
        settings.update(bitmapPresent=1, missingValue=MISSING)
    for key, value in settings.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.nan_to_num(cells, nan=MISSING).ravel())
    result = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return result


def degrees(first_latitude, last_latitude, first_longitude, last_longitude, di, dj, **keys):
    return dict(keys, latitudeOfFirstGridPointInDegrees=float(first_latitude),
                latitudeOfLastGridPointInDegrees=float(last_latitude),
                longitudeOfFirstGridPointInDegrees=float(first_longitude),
                longitudeOfLastGridPointInDegrees=float(last_longitude),
                iDirectionIncrementInDegrees=float(di),
                **({"jDirectionIncrementInDegrees": float(dj)} if dj else {}))
