"""Reads random regions of a collection with the Python module, and with pysam from bgzipped FASTA."""

import argparse
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pysam
import slpkit

COUNT, LENGTH = 100_000, 150


def timed(name: str, read: Callable[[str, int], str], regions: list[tuple[str, int]]) -> list[str]:
    began = time.perf_counter()
    letters = [read(*region) for region in regions]
    print(f"{name}: {(time.perf_counter() - began) / COUNT * 1e6:.1f} µs each")
    return letters


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path, help="a file with a record table and unique names")
    collection = parser.parse_args().collection
    began = time.perf_counter()
    ours = slpkit.open(collection)
    print(f"slpkit.open: {time.perf_counter() - began:.2f} s")
    rng = random.Random(0)
    records = rng.choices(ours.records, weights=ours.lengths, k=COUNT)
    regions = [(record.name, rng.randrange(len(record))) for record in records]
    keys = [(f"{record.name}@{record.sample}", 0) for record in records]
    timed("finding name@sample", lambda key, _: key if ours[key] is not None else "", keys)
    with tempfile.TemporaryDirectory() as folder:
        packed = str(Path(folder, "all.fa.gz"))
        subprocess.run(["slp2fasta", collection, "-o", packed], check=True)
        theirs = pysam.FastaFile(packed)
        expected = timed("pysam", lambda name, start: theirs.fetch(name, start, start + LENGTH), regions)
    if timed("slpkit", lambda name, start: ours[name][start : start + LENGTH], regions) != expected:
        raise SystemExit("the regions differ")


if __name__ == "__main__":
    main()
