"""Runs the tools beside the baseline on the given texts, and prints time and peak memory."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import archives
import cohorts
import measure
from jobs import MOST_BASELINE_BYTES, Bench
from questions import Questions
from results import Row, cost_table, save
from targets import target_table

GROUPS = ["stages", "routes", "bwt", "inverse", "search", "questions", "year", "terabyte"]


def run(text: Path, rows: list[Row], args: argparse.Namespace) -> None:
    groups = [group for group in GROUPS if not args.brief and group not in args.skip]
    is_grammar = text.suffix == ".slp"
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(text.stem if is_grammar else text.name, Path(folder), rows)
        if text.name.endswith(".vcf.gz"):
            return cohorts.run(bench, text, args.reference, args.release, groups)
        if text.is_dir() or text.suffix == ".fa":
            return archives.run(bench, text, args.release, groups, Questions(args.genes, args.primers, args.release))
        if is_grammar:
            shutil.copy(text, bench.slp)
        else:
            # Into the page cache, where the later jobs find it.
            measure.run_once([["cat"]], text, Path(os.devnull))
            bench.convert("txt2slp", text, bench.slp)
        bench.pipeline()
        if not is_grammar and bench.length <= MOST_BASELINE_BYTES:
            bench.baseline(text)
        elif not is_grammar:
            bench.round_trip(text)
        if not is_grammar and args.release:
            bench.earlier(text, args.release)
        if not is_grammar and "stages" in groups:
            bench.convert("txt2slp --pairs", text, bench.other)
        if "stages" in groups:
            bench.stages()
        if "stages" in groups and bench.name == "pan1g" and not is_grammar and shutil.which("zstd"):
            bench.zstd(text)
        if "stages" in groups and "routes" in groups:
            bench.routes(args.fcpm)
        if "bwt" in groups:
            bench.bwt(None if is_grammar else text)
        if "bwt" in groups and args.release:
            bench.earlier_bwt(args.release)
        if "bwt" in groups and "inverse" in groups and not is_grammar:
            bench.back_from_bwt()
        if "search" in groups and bench.name == "gono1g" and not is_grammar:
            bench.search(text)
        if "terabyte" in groups and bench.name.endswith("1g"):
            bench.thousandfold()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = "a text; a .slp file, to run without the baseline; a .fa file or a folder of them; or a .vcf.gz file"
    parser.add_argument("texts", nargs="+", type=Path, help=kinds)
    parser.add_argument("--reference", type=Path, help="the FASTA file that the .vcf.gz files refer to")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="also run the tools of the last release")
    parser.add_argument("--genes", nargs="+", default=[], type=Path, help="FASTA files of genes to screen genomes for")
    parser.add_argument("--primers", type=Path, help="a table of primer pairs to try on genomes")
    parser.add_argument("--brief", action="store_true", help="leave out every group of jobs")
    parser.add_argument("--skip", action="append", default=[], choices=GROUPS, help="leave out this group of jobs")
    parser.add_argument("--fcpm", action="append", default=[], metavar="NAME", help="also run fcpm on this small text")
    parser.add_argument("--save", type=Path, help="also write the rows to this file")
    args = parser.parse_args()
    rows: list[Row] = []
    for text in args.texts:
        if not text.exists():
            parser.error(f"{text} is not there")
        if text.name.endswith(".vcf.gz") and not args.reference:
            parser.error(f"{text} needs --reference")
    for text in args.texts:
        run(text.absolute(), rows, args)
        if args.save:
            save(rows, args.save)
    print(cost_table(rows), target_table(rows), sep="\n\n")


if __name__ == "__main__":
    main()
