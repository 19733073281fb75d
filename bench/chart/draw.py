"""Draws a figure that chart.go has described: draw.py FIGURE.json CHART.svg."""

import json
import sys
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

MARKED_UP_TO = 20  # points in a line


def bars(axes: Axes, panel: dict[str, Any]) -> None:
    groups, width = range(len(panel["Groups"])), 0.85 / len(panel["Series"])
    for i, series in enumerate(panel["Series"]):
        places = [group + (i + 0.5) * width - 0.425 for group in groups]
        axes.bar_label(axes.bar(places, series["Y"], width, label=series["Name"]), fmt="%.2f", fontsize=7)
    axes.set_xticks(list(groups), panel["Groups"])
    axes.margins(y=0.2)


def plain_numbers(axis: Axis) -> None:
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter(lambda x, _: f"{x / 1e6:g}M" if x >= 1e6 else f"{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def lines(axes: Axes, panel: dict[str, Any]) -> None:
    for series, marker in zip(panel["Series"], "osD^vPX*", strict=False):
        few = len(series["X"]) <= MARKED_UP_TO
        axes.plot(series["X"], series["Y"], label=series["Name"], marker=marker if few else "", markersize=4)
    if panel["LogX"]:
        axes.set_xscale("log")
        plain_numbers(axes.xaxis)
    if panel["LogY"]:
        axes.set_yscale("log")
        plain_numbers(axes.yaxis)
    axes.grid(alpha=0.3)


def main() -> None:
    source, target = sys.argv[1:]
    panels = json.loads(Path(source).read_text())
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams["svg.fonttype"] = "none"
    matplotlib.rcParams["svg.hashsalt"] = "weir"
    matplotlib.rcParams["font.size"] = 9
    rows, columns = (len(panels) + 1) // 2, min(len(panels), 2)
    figure = Figure(figsize=(9, 3.4 * rows), layout="constrained")
    for i, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, i + 1)
        (bars if panel["Groups"] else lines)(axes, panel)
        axes.set(title=panel["Title"], xlabel=panel["X"], ylabel=panel["Y"])
        axes.legend(fontsize=8, ncols=len(panel["Series"]) if panel["Groups"] else 1)
    figure.savefig(target, metadata={"Date": None, "Creator": None} if target.endswith(".svg") else None)


if __name__ == "__main__":
    main()
