"""Writes HDF4 and HDF-EOS files, through the HDF4 library that GDAL depends on."""
import ctypes
import ctypes.util

import numpy as np

NUMBER_TYPES = {"bytes8": 4, "float32": 5, "float64": 6, "int8": 20, "uint8": 21, "int16": 22,
                "uint16": 23, "int32": 24}
READ_WRITE, CREATE, DATA_SET_TAG = 3, 4, 720

# Debian's build for GDAL has "alt" in its names.
_base, _data_sets = [
    ctypes.CDLL(ctypes.util.find_library(f"{name}alt") or ctypes.util.find_library(name))
    for name in ["df", "mfhdf"]]


def _call(function, *arguments):
    result = getattr(_data_sets if function.startswith("SD") else _base, function)(*[
        argument.encode() if isinstance(argument, str) else
        ctypes.c_void_p(argument.ctypes.data) if isinstance(argument, np.ndarray) else argument
        for argument in arguments])
    assert result != -1, function
    return result


def _set_attributes(owner, attributes):
    for name, value in attributes.items():
        items = np.frombuffer(value.encode(), "S1") if isinstance(value, str) else np.array(value)
        _call("SDsetattr", owner, name, NUMBER_TYPES[items.dtype.name], items.size, items)


def write_hdf4(path, attributes=(), **data_sets):
    """Each data set is (stored cells, attributes). Returns their reference numbers."""
    file, references = _call("SDstart", str(path), CREATE), []
    _set_attributes(file, dict(attributes))
    for name, (cells, its_attributes) in data_sets.items():
        shape = np.int32(cells.shape)
        data_set = _call("SDcreate", file, name, NUMBER_TYPES[cells.dtype.name], cells.ndim, shape)
        _set_attributes(data_set, its_attributes)
        _call("SDwritedata", data_set, shape * 0, None, shape, cells)
        references.append(_call("SDidtoref", data_set))
        _call("SDendaccess", data_set)
    _call("SDend", file)
    return references


def eos_structure(shape, **grid):
    """The StructMetadata of a grid G, with these keys and one field v of int16."""
    lines = ['GridName="G"', f"XDim={shape[1]}", f"YDim={shape[0]}",
             *[f"{key}={value}" for key, value in grid.items()],
             "GROUP=Dimension", "END_GROUP=Dimension", "GROUP=DataField", "\tOBJECT=DataField_1",
             '\t\tDataFieldName="v"', "\t\tDataType=DFNT_INT16", '\t\tDimList=("YDim","XDim")',
             "\tEND_OBJECT=DataField_1", "END_GROUP=DataField",
             "GROUP=MergedFields", "END_GROUP=MergedFields"]
    return ("GROUP=SwathStructure\nEND_GROUP=SwathStructure\nGROUP=GridStructure\n\tGROUP=GRID_1\n"
            + "".join(f"\t\t{line}\n" for line in lines)
            + "\tEND_GROUP=GRID_1\nEND_GROUP=GridStructure\n"
              "GROUP=PointStructure\nEND_GROUP=PointStructure\nEND\n")


def write_eos_grid(path, cells, **grid):
    """An HDF-EOS2 file, whose grid is a Vgroup that holds one of fields and one of attributes."""
    [field] = write_hdf4(path, {"HDFEOSVersion": "HDFEOS_V2.17",
                                "StructMetadata.0": eos_structure(cells.shape, **grid)},
                         v=(cells, {}))
    file, groups = _call("Hopen", str(path), READ_WRITE, 0), []
    _call("Vinitialize", file)
    for name, kind in [("G", "GRID"), ("Data Fields", "GRID Vgroup"),
                       ("Grid Attributes", "GRID Vgroup")]:
        groups.append(_call("Vattach", file, -1, "w"))
        _call("Vsetname", groups[-1], name)
        _call("Vsetclass", groups[-1], kind)
    _call("Vaddtagref", groups[1], DATA_SET_TAG, field)
    for group in groups[1:]:
        _call("Vinsert", groups[0], group)
    for group in groups:
        _call("Vdetach", group)
    _call("Vfinish", file)
    _call("Hclose", file)
