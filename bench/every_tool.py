"""Runs every tool on a text and on one about ten times as large, with each line as a FASTA record."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import measure
from results import figure, table

# Each job, with the file that it reads and the one that it writes.
JOBS = [
    ("fasta2slp", "in.fa", "g.slp"),
    ("txt2slp", "in.fa", "out"),
    ("slp-balance", "g.slp", "out"),
    ("slp2lcg", "g.slp", "g.lcg"),
    ("lcg2lz", "g.lcg", "t.lz"),
    ("slp2lz --no-overlap", "g.slp", "out"),
    ("lcg2slp", "g.lcg", "out"),
    ("lz2slp", "t.lz", "out"),
    ("slp2bwt", "g.slp", "out"),
    ("slp2lex", "g.slp", "out"),
    ("slp-grep --count GAATTC", "g.slp", "out"),
    ("slp-cat -q - {}/g.lcg", "g.lcg", "out"),
    ("slp-expand", "g.lcg", "/dev/null"),
    ("slp2fasta", "g.lcg", "/dev/null"),
    ("slp2fasta - r0:10-40", "g.lcg", "out"),
    ("slp-stat --check", "g.lcg", "out"),
    ("slp-stat --per-record", "t.lz", "out"),
    ("slp-export --to rules", "g.slp", "rules"),
    ("slp-import --from rules", "rules", "out"),
]


def costs(text: Path) -> Iterator[measure.Cost]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with text.open("rb") as lines, (folder / "in.fa").open("wb") as fasta:
            fasta.writelines(b">r%d\n%b" % record for record in enumerate(lines))
        for job, source, target in JOBS:
            yield measure.run_once([[word.format(folder) for word in job.split()]], folder / source, folder / target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("small", type=Path)
    parser.add_argument("large", type=Path)
    args = parser.parse_args()
    lines = [
        [job.replace("{}/", ""), *(f"{figure(cost.seconds)} s, {cost.peak / 1e6:,.0f} MB" for cost in both)]
        for (job, _, _), *both in zip(JOBS, list(costs(args.small)), list(costs(args.large)), strict=True)
    ]
    print(table(["Job", args.small.name, args.large.name], lines))


if __name__ == "__main__":
    main()
