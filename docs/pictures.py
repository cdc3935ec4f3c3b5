"""Makes the pictures of the manual. The screenshots need chromium on PATH, and playwright.

python docs/pictures.py [NAME.png ...]
"""

import contextlib
import itertools
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from PIL import Image

import emulator
from emulator.cli.main import main as greyzone
from emulator.report.palette import COLOURS
from node_agent import always
from node_agent.protocols.catalog import builtin_protocol

DOCS = Path(__file__).resolve().parent
# A larger picture is scaled down, and gets fewer colours.
MOST_BYTES, WIDEST = 250_000, 1400
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]

# Per picture, the commands that make it. One that ends in a folder's page gives a screenshot of that page.
PICTURES = {
    "finding.png": [
        "run line:n=2 --protocol pay.py:pay --fault loss:p=1,rounds=2 --log messages --out twice",
        "report twice",
    ],
    "lease.png": [
        "hunt three.toml --protocol lease.py:lease --fault delay --out late --no-report",
        "export late lease.png --diagram",
    ],
    "report.png": [
        "run uniform:n=60,degree=10 --protocol bfs_tree --fault loss:p=0.1 --log messages --out tree",
        "report tree",
    ],
    "run.png": ["run corridor:n=300,degree=18,width=4.8 --alpha 0.7 --out strip", "export strip run.png"],
    "compare.png": [
        "compare uniform:n=150,degree=14 --protocol los-lean plos-lean yao gabriel bps lmst pldel"
        " --picture compare.png"
    ],
    "spanners.png": [
        "compare uniform:n=150,degree=20 --protocol los los-lean plos plos-lean --picture spanners.png"
    ],
}


def screenshot(page: Path, file: str, with_diagram_below: bool) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        tab = browser.new_page(viewport={"width": 1400, "height": 760 if with_diagram_below else 545})
        tab.goto(page.resolve().as_uri())
        tab.wait_for_selector("body[data-ready]")
        if with_diagram_below:
            tab.click("#fit")
        tab.screenshot(path=file, full_page=with_diagram_below)
        browser.close()


def from_commands(name: str) -> None:
    for command in PICTURES[name]:
        words = shlex.split(command)
        if greyzone(words) > 1:
            sys.exit(f"greyzone {command} failed")
    if words[0] == "report":
        screenshot(Path(words[1], "report.html"), name, with_diagram_below=name == "report.png")


def draw_lines(axes: Axes, at: Mapping, pairs: Iterable, colour: str, width: float) -> None:
    lines = [(at[u], at[v]) for u, v in pairs]
    axes.add_collection(LineCollection(lines, colors=COLOURS[colour], linewidths=width))


def save(figure: Figure, name: str) -> None:
    for axes in figure.axes:
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.savefig(name, dpi=100, bbox_inches="tight", metadata={"Software": None})


def mending(name: str) -> None:
    """The README's run under upkeep: before the crashes, just after them, and when it is mended."""
    titles = {39: "a spanner", 40: "nodes crash", 60: "mended"}
    moments = {}

    def sample(run: emulator.Outcome) -> None:
        if run.rounds in titles:
            moments[run.rounds] = (run.positions, run.graph, set(run.edges))

    protocol = always(sample)(builtin_protocol("los-lean"))
    emulator.run("uniform:n=80,degree=12", protocol, upkeep=True, faults=["crash:p=0.2,round=40"])
    at, _, first_edges = moments[min(titles)]
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    for axes, (round, (up, graph, edges)) in zip(figure.subplots(1, 3), moments.items(), strict=True):
        paths = dict(nx.all_pairs_dijkstra_path_length(graph.edge_subgraph(edges), weight="length"))
        unspanned = [
            (u, v)
            for u, v, length in graph.edges(data="length")
            if paths.get(u, {}).get(v, float("inf")) > 1.5 * length
        ]
        for pairs, colour, width in [
            (graph.edges, "certain", 0.5),
            (unspanned, "witness", 0.8),
            (edges & first_edges, "edge", 1.6),
            (edges - first_edges, "detour", 2.8),
        ]:
            draw_lines(axes, at, pairs, colour, width)
        for id, position in at.items():
            axes.plot(*position, "." if id in up else "x", color=COLOURS["ink"])
        axes.set_title(f"Round {round}: {titles[round]}\n{len(unspanned)} links lack a short path")
    save(figure, name)


def bug(name: str) -> None:
    """The README's hunt: the network that it was given, and what is left after shrinking."""
    network = "uniform:n=100,degree=8"
    whole = emulator.run(network, "gossip")
    shrunk = emulator.hunt("los-published", network, alpha=0.3, trials=1000).result
    at, left = whole.positions, sorted(shrunk.positions)
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    given, found = figure.subplots(1, 2)
    given.set_title(f"Found among {len(at)} nodes")
    draw_lines(given, at, whole.links, "certain", 0.6)
    given.plot(*zip(*at.values(), strict=True), ".", color=COLOURS["ink"])
    found.set_title(f"Shrunk to {len(left)}")
    for id in left:
        given.plot(*at[id], "o", markersize=10, mfc="none", mec=COLOURS["witness"], mew=1.6)
        found.plot(*at[id], "o", color=COLOURS["ink"])
        found.annotate(f"node {id}", at[id], (-10, 0), textcoords="offset points", ha="right", va="center")
    for u, v in itertools.combinations(left, 2):
        # The nodes are nearly on a line, so the dropped link is bent to stay in sight.
        if (u, v) in shrunk.edges:
            label, colour, dashes, bend = "kept", "edge", "solid", 0.0
        elif (u, v) in shrunk.links:
            label, colour, dashes, bend = "dropped", "witness", "solid", 0.3
        else:
            label, colour, dashes, bend = "in range, but no link", "grey", "dotted", 0.0
        style = {"color": COLOURS[colour], "linestyle": dashes, "linewidth": 2.2}
        found.add_patch(
            FancyArrowPatch(at[u], at[v], arrowstyle="-", connectionstyle=f"arc3,rad={bend}", **style)
        )
        found.plot([], [], label=label, **style)
    found.margins(x=0.6, y=0.08)
    found.legend(loc="center left", bbox_to_anchor=(0.9, 0.5), frameon=False)
    save(figure, name)


def keep(name: str) -> None:
    shutil.copyfile(name, DOCS / "img" / name)
    if Path(name).stat().st_size > MOST_BYTES:
        with Image.open(name) as picture:
            picture.thumbnail((WIDEST, 2 * WIDEST))
            picture.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(DOCS / "img" / name)


def main() -> None:
    makers = {"mending.png": mending, "bug.png": bug} | dict.fromkeys(PICTURES, from_commands)
    manual = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("report.md", "tutorial-lease.md"))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, source in re.findall(r"^# file: (\S+)\n(.*?)^```", manual, re.MULTILINE | re.DOTALL):
            Path(name).write_text(source, encoding="utf-8")
        for name in sys.argv[1:] or makers:
            makers[name](name)
            keep(name)


if __name__ == "__main__":
    main()
