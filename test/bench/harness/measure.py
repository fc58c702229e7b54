"""Times queries beside their peers, checks that the answers agree, and lays out the results."""
import math
import numbers

import numpy as np

from bench.harness.peer_process import best_time
from bench.harness.peers import PeerWork

REPEATS = 5


def figure(number):
    """Three significant digits, or the whole number."""
    if number >= 100 or number == 0:
        return f"{number:,.0f}"
    return f"{number:.{2 - math.floor(math.log10(number))}f}"


def agree(answer, expected, tolerance):
    """Whether two numbers, or nested sequences of them, are equal within a relative tolerance."""
    if isinstance(answer, np.ndarray) or isinstance(expected, np.ndarray):
        return np.shape(answer) == np.shape(expected) and np.allclose(
            np.array(answer, float), np.array(expected, float), tolerance, 0, equal_nan=True)
    if isinstance(answer, (list, tuple)) and isinstance(expected, (list, tuple)):
        return len(answer) == len(expected) and all(
            agree(*pair, tolerance) for pair in zip(answer, expected))
    if isinstance(answer, numbers.Number) and isinstance(expected, numbers.Number):
        return math.isclose(answer, expected, rel_tol=tolerance)
    return answer == expected


def _labelled(work):
    return work if isinstance(work, dict) else {"": work}


def _goal(ratio, required):
    return f"{required}" if ratio >= required else f"{required}, **missed**"


def _markdown_table(columns, rows):
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


class Bench:
    """What a topic works with. Its text, tables and comparisons appear in the order given."""

    def __init__(self, db, datasets, repeats, is_trial, writes_docs):
        self.db = db
        self.datasets = datasets
        self.repeats = repeats
        self.is_trial = is_trial
        self.writes_docs = writes_docs
        self._parts = []

    def time(self, work, repeats=None):
        """(best milliseconds, answer) of a function, a PeerWork or SQL, which answers rows."""
        if isinstance(work, PeerWork):
            return work.time(repeats or self.repeats)
        return best_time(work if callable(work) else lambda: self.db.execute(work),
                         repeats or self.repeats)

    def compare(self, workload, data, required, postgis, seacow, others=None, tolerance=1e-9):
        """Adds a row for each form of `seacow`: one piece of work, or {label: work}.

        `others` is {column: work} for further peers. Every answer must agree with PostGIS's.
        """
        def checked_time(label, work):
            milliseconds, answer = self.time(work)
            assert agree(answer, expected, tolerance), (
                f"{workload}, {data.name}, {label}: {answer!s:.500} is not {expected!s:.500}")
            return milliseconds

        with self.db.settings({"jit": "off"}):
            peer, expected = self.time(postgis)
            further = {f"{column}, ms": figure(checked_time(column, work))
                       for column, work in (others or {}).items()}
        for label, work in _labelled(seacow).items():
            own = checked_time(f"seacow {label}", work)
            self._add_row({
                "Workload": f"{workload}, {label}" if label else workload,
                "Data": data.name,
                "seacow, ms": figure(own),
                "PostGIS, ms": figure(peer),
                "Times faster": figure(peer / own),
                "Goal": _goal(peer / own, required),
                **further})

    def race(self, workload, required, peers, seacow, tolerance=1e-9):
        """As `compare`, against the fastest of `peers`, which is {name: work}.

        Every answer must agree with the first peer's. A goal of 0.5 means within twice its time.
        """
        rivals = {name: self.time(work) for name, work in peers.items()}
        own = {label: self.time(work) for label, work in _labelled(seacow).items()}
        _, expected = next(iter(rivals.values()))
        for label, (_, answer) in [*rivals.items(), *own.items()]:
            assert agree(answer, expected, tolerance), (
                f"{workload}, {label or 'seacow'}: {answer!s:.500} is not {expected!s:.500}")
        best = min(milliseconds for milliseconds, _ in rivals.values())
        for label, (milliseconds, _) in own.items():
            self._add_row({
                "Workload": f"{workload}, {label}" if label else workload,
                "seacow, ms": figure(milliseconds),
                "Times faster": figure(best / milliseconds),
                "Goal": _goal(best / milliseconds, required),
                **{f"{name}, ms": figure(peer) for name, (peer, _) in rivals.items()}})

    def _add_row(self, row):
        print("  " + ", ".join(f"{column}: {cell}" for column, cell in row.items()), flush=True)
        if not self._parts or isinstance(self._parts[-1], str):
            self._parts.append([])
        self._parts[-1].append(row)

    def text(self, markdown):
        self._parts.append(markdown)

    def table(self, columns, rows):
        self._parts.append(_markdown_table(columns, rows))

    def markdown(self):
        def comparisons(rows):
            columns = list({column: None for row in rows for column in row})
            return _markdown_table(columns, [[row.get(column, "") for column in columns]
                                             for row in rows])

        return "\n\n".join(part if isinstance(part, str) else comparisons(part)
                           for part in self._parts)
