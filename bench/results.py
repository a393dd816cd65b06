"""The benchmark's results: rows, their file, and their tables."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

BASELINE = "baseline"
BWT_BASELINE = "baseline --bwt"
PIPELINE = "slp-balance | slp2lcg | lcg2lz"
VCF_BASELINE = "bcftools view --threads 2 -Ou"
# Starts the name of a job that the last release ran.
EARLIER = "earlier: "


@dataclass(frozen=True)
class Row:
    """One job on one text. `count` is the rules, phrases, runs or hits of its output, and `size` its bytes."""

    text: str
    length: int
    job: str
    seconds: float
    peak: int
    count: int = 0
    size: int = 0
    cpu: float = 0


def save(rows: Iterable[Row], file: Path) -> None:
    with file.open("w", newline="", encoding="utf-8", errors="backslashreplace") as out:
        writer = csv.writer(out, dialect="excel-tab", lineterminator="\n")
        writer.writerow(field.name for field in fields(Row))
        writer.writerows(astuple(row) for row in rows)


def load(file: Path) -> list[Row]:
    with file.open(newline="", encoding="utf-8") as lines:
        records = list(csv.reader(lines, dialect="excel-tab"))[1:]
    return [Row(r[0], int(r[1]), r[2], float(r[3]), int(r[4]), int(r[5]), int(r[6]), float(r[7])) for r in records]


def figure(value: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    """A Markdown table. A bar or a line end in a cell stays in that cell."""
    cells = [[" ".join(cell.replace("|", "\\|").split()) for cell in line] for line in [header, *lines]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells)


def cost_table(rows: Sequence[Row]) -> str:
    """Each job's cost, and its ratios to the baseline on the same text."""
    found = {(row.text, row.job): row for row in rows}

    def line(row: Row) -> list[str]:
        base = found.get((row.text, BWT_BASELINE if "bwt" in row.job else BASELINE))
        ratios = [f"{figure(base.seconds / row.seconds)}x", f"1/{figure(base.peak / row.peak)}"] if base else ["", ""]
        output = [f"{number:,}" if number else "" for number in (row.count, row.size)]
        return [row.text, row.job, figure(row.seconds), figure(row.cpu), figure(row.peak / 1e6), *ratios, *output]

    return table(["Text", "Job", "Seconds", "CPU", "MB", "Speed", "Memory", "Count", "Bytes"], map(line, rows))
