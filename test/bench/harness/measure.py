"""Times queries beside their peers, checks that the answers agree, and lays out the results."""
import math
import numbers
import time

REPEATS = 5


def figure(number):
    """Three significant digits, or the whole number."""
    if number >= 100 or number == 0:
        return f"{number:,.0f}"
    return f"{number:.{2 - math.floor(math.log10(number))}f}"


def agree(answer, expected, tolerance):
    """Whether two numbers, or nested sequences of them, are equal within a relative tolerance."""
    if isinstance(answer, (list, tuple)) and isinstance(expected, (list, tuple)):
        return len(answer) == len(expected) and all(
            agree(*pair, tolerance) for pair in zip(answer, expected))
    if isinstance(answer, numbers.Number) and isinstance(expected, numbers.Number):
        return math.isclose(answer, expected, rel_tol=tolerance)
    return answer == expected


def _labelled(work):
    return work if isinstance(work, dict) else {"": work}


def _markdown_table(columns, rows):
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


class Bench:
    """What a topic works with. Its text, tables and comparisons appear in the order given."""

    def __init__(self, db, datasets, repeats, is_trial):
        self.db = db
        self.datasets = datasets
        self.repeats = repeats
        self.is_trial = is_trial
        self._parts = []

    def time(self, work, repeats=None):
        """(best milliseconds, answer) of SQL, whose answer is its rows, or of a function."""
        best = math.inf
        for _ in range(repeats or self.repeats):
            start = time.perf_counter()
            answer = work() if callable(work) else self.db.execute(work)
            best = min(best, time.perf_counter() - start)
        return best * 1000, answer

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
                "Goal": f"{required}" if peer / own >= required else f"{required}, **missed**",
                **further})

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
