"""The charts of docs/measurements.md."""
import contextlib

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from support import paths

FOLDER = paths.CHECKOUT / "docs" / "images"


@contextlib.contextmanager
def chart(bench, name, title, x_label, y_label):
    """Gives logarithmic Matplotlib axes to draw on, and then puts the chart into the report."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    yield axes
    axes.set(title=title, xlabel=x_label, ylabel=y_label, xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 1000 else (1,)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    if bench.writes_docs:
        FOLDER.mkdir(exist_ok=True)
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
            figure.savefig(FOLDER / f"{name}.svg", metadata={"Date": None, "Creator": None})
    bench.text(f"![{title}]({FOLDER.name}/{name}.svg)")
