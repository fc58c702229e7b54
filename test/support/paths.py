"""Where the checkout, the program and the real data are."""
import os
import pathlib

CHECKOUT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = CHECKOUT / "build" / "seacow"

# Debian's ferret-datasets.
FERRET = pathlib.Path("/usr/share/ferret-vis/data")

# Debian's xplanet-images, which only the benchmark installs.
EARTH_PICTURE = pathlib.Path("/usr/share/xplanet/images/earth.jpg")

# The folder given to make as DATA, or None.
DATA = pathlib.Path(os.environ["SEACOW_DATA"]) if os.environ.get("SEACOW_DATA") else None


def data_files(pattern):
    """The files at any depth under DATA that match; none without it."""
    return sorted(DATA.rglob(pattern)) if DATA else []
