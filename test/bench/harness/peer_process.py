"""Runs in a peer's Python: reads one request of peers.py, and writes the reply."""
import io
import math
import os
import pickle
import sys
import time

import numpy as np


class _Pickler(pickle.Pickler):
    """NumPy's own pickles do not pass between its versions, but its files do."""

    def reducer_override(self, value):
        if isinstance(value, np.generic):
            return type(value.item()), (value.item(),)
        if not isinstance(value, np.ndarray):
            return NotImplemented
        file = io.BytesIO()
        np.save(file, value, allow_pickle=False)
        file.seek(0)
        return np.load, (file,)


def pickled(value):
    file = io.BytesIO()
    _Pickler(file, protocol=4).dump(value)
    return file.getvalue()


def best_time(work, repeats):
    """(milliseconds, answer) of a function."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        best = min(best, time.perf_counter() - start)
    return best * 1000, answer


def received(name, value):
    """With a name, the value is the source of that function."""
    if name is None:
        return value
    names = {}
    exec(value, names)
    return names[name]


def main():
    # What the peer prints goes to the standard error, and not into the reply.
    reply = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    function, arguments, repeats = pickle.load(sys.stdin.buffer)
    result = received(*function)(*(received(*argument) for argument in arguments))
    if repeats:
        forms = result if isinstance(result, list) else [result]
        result = min((best_time(form, repeats) for form in forms), key=lambda timed: timed[0])
    with reply:
        reply.write(pickled(result))


if __name__ == "__main__":
    main()
