"""Random polygons on a grid. A ring is an array of its vertices' rows and their columns."""
import numpy as np
import pytest

from support.generate import pick


@pytest.fixture(scope="module", name="shared_database")
def postgis_database(shared_postgis_database):
    """Import this to give a module's `db` the extension seacow_postgis."""
    return shared_postgis_database


def rectangle(top, bottom, left, right):
    return np.array([[top, top, bottom, bottom], [left, right, right, left]], float)


def path_text(path, placed=None):
    """Without a Map, x is the column and y the row."""
    x, y = placed.at(*path) if placed else path[::-1]
    return "(" + ",".join(f"{float(x)!r} {float(y)!r}" for x, y in zip(x, y)) + ")"


def multipolygon(polygons, placed=None):
    """The text of a list of polygons, which are lists of rings."""
    parts = ("(" + ",".join(path_text(np.c_[ring, ring[:, 0]], placed) for ring in rings) + ")"
             for rings in polygons)
    return (f"SRID={placed.srid};" if placed else "") + f"MULTIPOLYGON({','.join(parts)})"


def _star(rng, centre, radii, least, most):
    count = pick(rng, [8, 12, 40])
    angles = (np.arange(count) + rng.random(count)) * pick(rng, [-2, 2]) * np.pi / count
    reach = rng.uniform(least, most, count)
    return centre[:, None] + radii[:, None] * reach * [np.sin(angles), np.cos(angles)]


def _polygon(rng, centre, radii):
    """Half of them have a hole."""
    return [_star(rng, centre, radii, 0.6, 1), _star(rng, centre, radii, 0.1, 0.4)][
        :rng.integers(1, 3)]


def random_polygons(rng, shape, kind, tiny_radii=(0.01, 0.2, 0.6)):
    """They often reach past the grid. "tangled" and "overlapping" ones are not valid."""
    shape, parts = np.array(shape), rng.integers(1, 4)
    if kind == "tangled":
        return [[rng.uniform(-0.2, 1.2, (2, 9)) * shape[:, None] for _ in range(parts)]]
    if kind == "overlapping":
        return [_polygon(rng, rng.uniform(0.3, 0.7, 2) * shape, shape * 0.4) for _ in range(4)]
    if kind == "tiny":
        return [_polygon(rng, rng.integers(1, shape) + pick(rng, [0, 0.3]),
                         np.full(2, pick(rng, tiny_radii)))]

    start = rng.uniform(-0.4, 0.4)
    polygons = [_polygon(rng, shape * [rng.random(), start + (part + 0.5) / parts],
                         shape * [rng.uniform(0.2, 0.8), rng.uniform(0.5, 0.99) / 2 / parts])
                for part in range(parts)]
    if kind == "on_borders":
        corners = np.sort([rng.choice(2 * length + 1, 2, replace=False) for length in shape]) / 2
        side = rng.integers(1, 6)
        diamond = rng.integers(shape)[:, None] + side * np.array([[-1, 0, 1, 0], [0, 1, 0, -1]])
        return [[rectangle(*corners.flat)], [diamond.astype(float)]]
    return polygons
