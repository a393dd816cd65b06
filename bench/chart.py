"""Draws time and memory against text length, for the pipeline and the baseline, as SVG."""

import argparse
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from results import BASELINE, PIPELINE, Row, load

# Each text is a prefix of the next, so only the length changes.
TEXTS = ["pan100m", "pan300m", "pan1g", "pan10g"]
SERIES = [(BASELINE, "suffix array", "#c2571a"), (PIPELINE, "slpkit", "#1f6fb2")]
WIDTH, HEIGHT, LEFT, TOP = 310, 210, 62, 42


def panel(rows: list[Row], title: str, value: Callable[[Row], float], ticks: list[tuple[float, str]]) -> Iterator[str]:
    def x(length: float) -> float:
        return LEFT + WIDTH * (math.log10(length) - 7.85) / 2.3

    def y(amount: float) -> float:
        return TOP + HEIGHT * math.log(ticks[-1][0] / amount) / math.log(ticks[-1][0] / ticks[0][0])

    yield f'<text x="{LEFT}" y="24" font-weight="bold">{title}</text>'
    for amount, label in ticks:
        yield f'<path d="M{LEFT} {y(amount):.1f}h{WIDTH}" stroke="#ddd"/>'
        yield f'<text x="{LEFT - 6}" y="{y(amount) + 4:.1f}" text-anchor="end">{label}</text>'
    for length, label in [(1e8, "100 MB"), (1e9, "1 GB"), (1e10, "10 GB")]:
        yield f'<text x="{x(length):.1f}" y="{TOP + HEIGHT + 18}" text-anchor="middle">{label}</text>'
    yield f'<text x="{LEFT + WIDTH / 2}" y="{TOP + HEIGHT + 38}" text-anchor="middle">Text: simulated genomes</text>'
    for job, name, colour in SERIES:
        points = sorted((x(row.length), y(value(row))) for row in rows if row.job == job and row.text in TEXTS)
        line = " ".join(f"{across:.1f},{down:.1f}" for across, down in points)
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{across:.1f}" cy="{down:.1f}" r="3.5" fill="{colour}"/>' for across, down in points)
        yield f'<text x="{points[1][0] + 8:.1f}" y="{points[1][1] + 15:.1f}" fill="{colour}">{name}</text>'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    args = parser.parse_args()
    rows = load(args.results)
    seconds = [(0.1, "0.1 s"), (1, "1 s"), (10, "10 s"), (100, "100 s")]
    sizes = [(1e7, "10 MB"), (1e8, "100 MB"), (1e9, "1 GB"), (1e10, "10 GB"), (1e11, "100 GB")]
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 304" font-family="sans-serif" font-size="13">',
        '<rect width="780" height="304" fill="white"/>',
        *panel(rows, "Time to the exact parse", lambda row: row.seconds, seconds),
        '<g transform="translate(390)">',
        *panel(rows, "Peak memory", lambda row: row.peak, sizes),
        "</g></svg>\n",
    ]
    args.picture.write_text("\n".join(parts))


if __name__ == "__main__":
    main()
