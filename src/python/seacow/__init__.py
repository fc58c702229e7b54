"""Tables of the PostgreSQL extension seacow as xarray's datasets, and datasets as tables."""
from seacow.reading import open_dataset, read
from seacow.writing import write

__all__ = ["open_dataset", "read", "write"]
