"""What tests of prefix_sums=on share."""
import numpy as np


def with_prefix_sums(options):
    return f"{options}, prefix_sums=on" if options else "prefix_sums=on"


def without_prefix_sums(options):
    return options.removesuffix("prefix_sums=on").removesuffix(", ")


def summable(cells):
    """Integers as they are; floats as decimals of two places, within what float32 allows."""
    if cells.dtype.kind != "f":
        return cells
    with np.errstate(invalid="ignore"):
        hundredths = np.rint(np.nan_to_num(cells.astype(np.float64)).clip(-99999, 99999) * 100)
    return (hundredths / 100).astype(cells.dtype)
