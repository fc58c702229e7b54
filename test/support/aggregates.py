"""What each `op` gives for groups of cells, according to NumPy."""
import numpy as np


def is_whole(array):
    return array.stored.dtype.kind != "f" and not array.scaled


def comparable(array):
    """Unscaled integers as they are, and other cells as their values."""
    return array.stored if is_whole(array) else array.values


def mode_of(cells):
    distinct, counts = np.unique(cells, return_counts=True)
    return distinct[counts.argmax()]


def percentile_of(cells, fraction):
    """As percentile_cont, where NaN is the greatest."""
    ordered, place = np.sort(cells).astype(float), fraction * (len(cells) - 1)
    lower, upper = ordered[int(np.floor(place))], ordered[int(np.ceil(place))]
    return lower if place % 1 == 0 else lower + place % 1 * (upper - lower)


def aggregate(members, op):
    """Of each row of a masked array, none of which is empty. Indexes start at 0."""
    present = ~members.mask
    count = present.sum(axis=1)
    if op == "median" or op.startswith("p"):
        fraction = 0.5 if op == "median" else float(op[1:] + "e-2")
        return np.array([percentile_of(row[kept], fraction)
                         for row, kept in zip(members.data, present)])
    if op.startswith("arg"):
        best = aggregate(members, op[3:])[:, None]
        is_best = (members.data == best) | ((members.data != members.data) & (best != best))
        return (is_best & present).argmax(axis=1)
    if op == "mode":
        return np.array([mode_of(row[kept]) for row, kept in zip(members.data, present)],
                        members.dtype)
    if op in ["min", "max"]:
        first = members.data[np.arange(len(members)), present.argmax(axis=1)]
        ordered = np.sort(np.where(present, members.data, first[:, None]), axis=1)
        return ordered[:, 0 if op == "min" else -1]

    whole = members.dtype.kind != "f"
    total = members.filled(0).astype(object if whole else np.longdouble).sum(axis=1)
    mean = total.astype(np.longdouble) / count
    deviations = np.where(present, members.data.astype(np.longdouble) - mean[:, None], 0)
    if op == "trend":
        x = np.ma.array(np.indices(members.shape)[1], np.longdouble, mask=members.mask)
        dx = (x - x.mean(axis=1)[:, None]).filled(0)
        return ((dx * deviations).sum(axis=1) / (dx * dx).sum(axis=1)).astype(float)
    return {"sum": total, "mean": mean,
            "stddev_pop": np.sqrt((deviations ** 2).sum(axis=1) / count)}[op].astype(float)


def assert_aggregates(actual, members, op, offset=0.0):
    """`actual` has an item for each row of `members`."""
    counts = members.count(axis=1)
    if op == "count":
        np.testing.assert_array_equal(actual.filled(-1), counts)
        return
    has_result = counts > (op == "trend")
    np.testing.assert_array_equal(np.ma.getmaskarray(actual), ~has_result)
    members, actual = members[has_result], actual.compressed()
    expected = aggregate(members, op)
    if op not in ["sum", "mean", "stddev_pop", "trend"] or (op == "sum"
                                                            and members.dtype.kind != "f"):
        np.testing.assert_array_equal(actual, expected)
        return
    margin = 1e-12 * (np.abs(members.filled(0).astype(float)) + 2 * abs(offset)).sum(axis=1)
    if op == "stddev_pop":
        margin += 1e-150  # where squares underflow
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(actual[~finite], expected[~finite])
    assert np.all(np.abs(actual - expected)[finite] <= margin[finite] + 1e-320)


def may_overflow(members, op):
    values = np.abs(members.compressed().astype(float))
    limit = {"sum": 1e300, "mean": 1e300, "stddev_pop": 1e150, "trend": 1e300}.get(op, np.inf)
    return np.any(np.isfinite(values) & (values > limit))
