"""For the tests of the Python package, which run with Debian's xarray and with the current one."""
import pytest

import seacow as package


@pytest.fixture
def url(fresh_db):
    return f"postgresql:///{fresh_db.name}"


@pytest.fixture
def opened(url):
    """Opens a table of `fresh_db`. The fixture `seacow` is the program."""
    return lambda table="t", **options: package.open_dataset(url, table, **options)
