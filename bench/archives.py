"""The benchmark's jobs on FASTA files: packing, unpacking, reading a region, and searching with edits."""

import os
import random
import re
import shutil
from pathlib import Path

import measure
import questions
from jobs import Bench
from results import EARLIER

DAYS = 365
GENES, GENE_LENGTH, EDITS = 100, 1000, 50
# The sample that the genes are taken from, if it is there; otherwise the middle one.
DONOR = "GCGS0500"
BLASTN = "blastn -num_threads 2 -perc_identity 95 -qcov_hsp_perc 95 -max_target_seqs 100000 -outfmt 6"


def middle_region(archive: Path) -> str:
    """150 bases in the middle of the middle record."""
    records = measure.output_of(["slp2fasta", "--list", archive]).decode().splitlines()
    sample, name, length, *_ = records[len(records) // 2].split("\t")
    return f"{name}@{sample}:{int(length) // 2}-{int(length) // 2 + 149}"


def store(bench: Bench, files: list[Path], tools: Path | None, with_parse: bool) -> None:
    """With `tools`, by those of another release. Ours must have run first."""
    prefix, slp, lz = ("", bench.slp, bench.lz)
    if tools:
        prefix, slp, lz = (EARLIER, bench.folder / "earlier.slp", bench.folder / "earlier.lz")
    (pack,), (parse,), (unpack,) = (measure.split(tool, tools) for tool in ["fasta2slp", "slp2lz", "slp2fasta"])
    jobs = [("fasta2slp", [], slp), ("fasta2slp | slp2lz", [parse], lz)][: 1 + with_parse]
    for job, stages, target in jobs:
        cost = measure.run([[*pack, *files], *stages], None, target)
        bench.add(prefix + job, cost, size=target.stat().st_size)
    region = middle_region(bench.slp)
    for _, _, file in jobs:
        bench.add(f"{prefix}slp2fasta, from {file.suffix}", measure.run([[*unpack, file]], None))
        bench.add(f"{prefix}a region, from {file.suffix}", measure.run([[*unpack, file, region]], None))


def a_year(bench: Bench, files: list[Path]) -> None:
    """The last files are added one a day. A parse depends on its text alone, so only its last addition is made."""
    part = bench.folder / "part.slp"
    for whole, days in [(bench.slp, min(DAYS, len(files) - 1)), (bench.lz, 1)][: 1 + bench.lz.exists()]:
        archive, costs = whole.with_stem("growing"), []
        stages: list[measure.Command] = [["fasta2slp", "-q", *files[:-days]], ["slp2lz" if whole == bench.lz else "cat"]]
        measure.run_once(stages, None, archive)
        for file in files[-days:]:
            measure.run_once([["fasta2slp", "-q", file]], None, part)
            costs.append(measure.run_once([["slp-cat", "-q", archive, part, "-o", archive]], None, bench.other))
        if whole == bench.slp:
            mean = sum(costs[1:], costs[0]).times(1 / days)
            bench.add("an addition to .slp, on average", mean, days, archive.stat().st_size)
        bench.add(f"the last addition to {whole.suffix}", costs[-1], days, archive.stat().st_size)


def genes(sample: Path) -> bytes:
    """Seeded random stretches of bases, from the first 50 MB of a FASTA file."""
    with sample.open("rb") as file:
        records = [b"".join(part.split()) for part in re.split(rb">.*|[^ACGTacgt\s]+", file.read(50_000_000))]
    rng, records = random.Random(1), [record for record in records if len(record) > 5 * GENE_LENGTH]
    chosen = rng.choices(records, weights=[len(record) for record in records], k=GENES)
    stretches = (record[rng.randrange(len(record) - GENE_LENGTH) :][:GENE_LENGTH] for record in chosen)
    return b"".join(b">g%d\n%b\n" % gene for gene in enumerate(stretches))


def search_with_edits(bench: Bench, files: list[Path]) -> None:
    patterns, database = bench.folder / "genes.fa", bench.folder / "blast"
    patterns.write_bytes(genes(next((file for file in files if file.stem == DONOR), files[len(files) // 2])))
    bench.lines("slp-grep --edits", ["slp-grep", "-q", "--edits", str(EDITS), "-f", patterns, bench.slp])
    if shutil.which("blastn") and len(files) > 1:
        build: measure.Command = ["makeblastdb", "-dbtype", "nucl", "-title", "all", "-out", database]
        measure.run_once([["slp2fasta"], build], bench.slp, bench.other)
        bench.lines("blastn", [*BLASTN.split(), "-db", database, "-query", patterns])


def run(bench: Bench, source: Path, release: Path | None, groups: list[str], asked: questions.Questions) -> None:
    """`source` is one FASTA file, or a folder of them. Its hidden files are left out, as `fasta2slp` leaves them out."""
    files = sorted(source.glob("[!.]*")) if source.is_dir() else [source]
    # Into the page cache, where the jobs find them.
    measure.run_once([["cat", *files]], None, Path(os.devnull))
    store(bench, files, None, "stages" in groups)
    if release:
        store(bench, files, release, "stages" in groups)
    if "search" in groups:
        search_with_edits(bench, files)
    if "year" in groups and len(files) > 1:
        a_year(bench, files)
    if "questions" in groups:
        questions.run(bench, files, asked)
