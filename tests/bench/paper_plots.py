"""Draws one of the paper's figures: data on the left, the bill on the right."""

from statistics import mean

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

STYLES = {
    "priced": {"color": "#0072b2", "marker": "o"},
    "max-throughput": {"color": "#d55e00", "marker": "x"},
    "uniform-link": {"color": "#e69f00", "marker": "+"},
    "appro": {"color": "#cc79a7", "marker": "v"},
    "impro-appro": {"color": "#009e73", "marker": "^"},
}
PANELS = {
    "Delivered (GB)": lambda result: result.delivered_bytes / 1e9,
    "Bill ($)": lambda result: result.bill,
}
DASHES = (":", "--", "-")


def draw(figure, fields, path):
    lines = {}
    for label, setup in figure.points:
        lines.setdefault(setup.motes if figure.by_size else None, {})[label] = fields[setup]
    dashes = dict(zip(lines, DASHES[-len(lines) :], strict=True))

    canvas = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (title, measure) in zip(canvas.subplots(1, 2), PANELS.items(), strict=True):
        for motes, points in lines.items():
            for name in figure.shown:
                means = [mean(measure(t.results[name]) for t in each) for each in points.values()]
                axes.plot(list(points), means, linestyle=dashes[motes], **STYLES[name])
        axes.set(xlabel=figure.varies, ylabel=title, ylim=(0, None))
        axes.grid(alpha=0.3)

    keys = [Line2D([], [], label=name, **STYLES[name]) for name in figure.shown]
    if figure.by_size:
        keys += [Line2D([], [], color="grey", ls=dashes[n], label=f"{n:,} motes") for n in lines]
    canvas.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    canvas.suptitle(figure.title)
    # Without a fixed salt and date, the same figures would give another file each time.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "paper"}):
        canvas.savefig(path, metadata={"Date": None})
