"""Draws time and memory on the real collections, for the pipeline and the baseline, as SVG."""

import argparse
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from results import BASELINE, PIPELINE, Row, figure, load

TEXTS = {
    "human1g": "334 human haplotypes, 1 GB",
    "covid1g": "33,000 SARS-CoV-2, 1 GB",
    "gono1g": "460 N. gonorrhoeae, 1 GB",
    "redis": "978 versions of a file, 0.2 GB",
    "chr20": "Human chromosome 20, 63 MB",
}
SERIES = [(BASELINE, "suffix array", "#c2571a"), (PIPELINE, "slpkit", "#1f6fb2")]
WIDTH, LEFT, TOP, STEP = 215, 195, 44, 46


def panel(rows: list[Row], title: str, value: Callable[[Row], float], unit: str, least: float) -> Iterator[str]:
    """Bars on a logarithmic scale of three and a half decades from `least`."""
    found = {(row.text, row.job): value(row) for row in rows}
    yield f'<text x="{LEFT}" y="26" font-weight="bold">{title}</text>'
    for group, text in enumerate(TEXTS):
        for bar, (job, _, colour) in enumerate(SERIES):
            width, down = WIDTH * math.log10(found[text, job] / least) / 3.5, TOP + STEP * group + 17 * bar
            yield f'<rect x="{LEFT}" y="{down}" width="{width:.1f}" height="15" fill="{colour}"/>'
            yield f'<text x="{LEFT + width + 5:.1f}" y="{down + 12}">{figure(found[text, job])} {unit}</text>'


def labels() -> Iterator[str]:
    for group, label in enumerate(TEXTS.values()):
        yield f'<text x="{LEFT - 8}" y="{TOP + STEP * group + 20}" text-anchor="end">{label}</text>'
    down = TOP + STEP * len(TEXTS) + 12
    for place, (_, name, colour) in enumerate(SERIES):
        yield f'<text x="{LEFT + 110 * place}" y="{down}" fill="{colour}" font-weight="bold">{name}</text>'
    yield f'<text x="{LEFT + 290}" y="{down}">Both scales are logarithmic.</text>'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    args = parser.parse_args()
    rows = load(args.results)
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 302" font-family="sans-serif" font-size="12">',
        '<rect width="780" height="302" fill="white"/>',
        *labels(),
        *panel(rows, "Time to the exact parse", lambda row: row.seconds, "s", 0.1),
        '<g transform="translate(290)">',
        *panel(rows, "Peak memory", lambda row: row.peak / 1e6, "MB", 10),
        "</g></svg>\n",
    ]
    args.picture.write_text("\n".join(parts))


if __name__ == "__main__":
    main()
