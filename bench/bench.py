"""Runs the tools beside the baseline on the given texts, and prints time and peak memory."""

import argparse
import filecmp
import shutil
import sys
import tempfile
from pathlib import Path

import measure
from results import BASELINE, PIPELINE, Row, cost_table, save
from targets import target_table

# Forced routes are tried only where they end within minutes.
MOST_SCAN_BYTES = 2e8
MOST_STREAM_BYTES = 2e9


class Bench:
    """The jobs on one text, with their files in `folder`."""

    def __init__(self, name: str, folder: Path, rows: list[Row]) -> None:
        self.name, self.folder, self.rows = name, folder, rows
        self.slp, self.lcg, self.lz, self.other = (folder / file for file in ["g.slp", "g.lcg", "t.lz", "other"])

    def add(self, job: str, cost: measure.Cost, count: int = 0, size: int = 0) -> Row:
        print(f"{self.name}: {job}: {cost.seconds:.2f} s, {cost.peak / 1e6:.0f} MB", file=sys.stderr)
        length = measure.stat(self.slp, "text_length")
        self.rows.append(Row(self.name, length, job, round(cost.seconds, 4), cost.peak, count, size))
        return self.rows[-1]

    def convert(self, job: str, source: Path, target: Path, same_as: Path | None = None) -> Row:
        cost = measure.run(measure.split(job), source, target)
        if same_as and not filecmp.cmp(target, same_as, shallow=False):
            raise SystemExit(f"{self.name}: {job} wrote other bytes than the pipeline")
        filecmp.clear_cache()
        counted = "phrases" if "2lz" in job else "rules"
        return self.add(job, cost, measure.stat(target, counted), target.stat().st_size)

    def pipeline(self) -> None:
        self.convert(PIPELINE, self.slp, self.lz)
        self.convert("slp2lz", self.slp, self.other, self.lz)

    def baseline(self, text: Path) -> None:
        cost = measure.run([["baseline", text]], None, self.other)
        theirs, ours = int(self.other.read_text()), measure.stat(self.lz, "phrases")
        if theirs != ours:
            raise SystemExit(f"{self.name}: the baseline finds {theirs} phrases, the pipeline {ours}")
        self.add(BASELINE, cost, theirs)

    def stages(self) -> None:
        self.convert("slp-balance", self.slp, self.other)
        self.convert("slp2lcg", self.other, self.lcg)
        self.convert("lcg2lz", self.lcg, self.other, self.lz)
        self.convert("lz2slp", self.lz, self.other)
        self.add("slp-expand", measure.run([["slp-expand"]], self.slp))

    def routes(self, fcpm: list[str]) -> None:
        length = measure.stat(self.slp, "text_length")
        if length <= MOST_STREAM_BYTES:
            self.convert("slp2lcg --algorithm stream", self.slp, self.other, self.lcg)
        if length <= MOST_SCAN_BYTES:
            self.convert("slp2lz --algorithm scan", self.slp, self.other, self.lz)
        if self.name in fcpm:
            self.convert("slp2lz --algorithm fcpm", self.slp, self.other, self.lz)

    def zstd(self, text: Path) -> None:
        self.other.write_bytes(measure.output_of(["zstd", "-T0", "-15", "--long", "-c", "--", text]))
        cost = measure.run([["zstd", "-d", "--long"]], self.other)
        self.add("zstd -d --long", cost, size=self.other.stat().st_size)

    def thousandfold(self) -> None:
        """The text 1,000 times over, from the same grammar plus a few rules."""
        for _ in range(3):
            self.slp.write_bytes(measure.output_of(["slp-cat", *[self.slp] * 10]))
        self.name += " x 1000"
        self.pipeline()


def run(text: Path, rows: list[Row], brief: bool, fcpm: list[str]) -> None:
    is_grammar = text.suffix == ".slp"
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(text.stem if is_grammar else text.name, Path(folder), rows)
        if is_grammar:
            shutil.copy(text, bench.slp)
        else:
            bench.convert("txt2slp", text, bench.slp)
        bench.pipeline()
        if not is_grammar:
            bench.baseline(text)
        if brief:
            return
        bench.stages()
        bench.routes(fcpm)
        if bench.name == "pan1g":
            if not is_grammar and shutil.which("zstd"):
                bench.zstd(text)
            bench.thousandfold()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("texts", nargs="+", type=Path, help="a text, or a .slp file to run without the baseline")
    parser.add_argument("--brief", action="store_true", help="only txt2slp, the pipeline, slp2lz and the baseline")
    parser.add_argument("--fcpm", action="append", default=[], metavar="NAME", help="also run fcpm on this small text")
    parser.add_argument("--save", type=Path, help="also write the rows to this file")
    args = parser.parse_args()
    rows: list[Row] = []
    for text in args.texts:
        if not text.is_file():
            parser.error(f"{text} is not a file")
    for text in args.texts:
        run(text.resolve(), rows, args.brief, args.fcpm)
        if args.save:
            save(rows, args.save)
    print(cost_table(rows), target_table(rows), sep="\n\n")


if __name__ == "__main__":
    main()
