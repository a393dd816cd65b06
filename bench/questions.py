"""The benchmark's jobs on a lab's questions, beside BLAST, seqkit, edlib and mash."""

import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import blast
import measure
from jobs import COMPLEMENT, Bench
from results import EARLIER

# BLAST and seqkit are timed on about this many samples, and their times are scaled to all.
BLAST_SAMPLES, AMPLICON_SAMPLES = 30, 10
# The length of a stretch of the first sample, the percentage of edits, and the samples that are searched.
EDIT_JOBS = [(1750, 12, 1), (1750, 15, 1), (1750, 25, 1), (40_000, 5, 9), (100_000, 5, 9)]


@dataclass(frozen=True)
class Questions:
    """Files of genes and of primer pairs, and the folder of the last release's tools."""

    genes: list[Path]
    primers: Path | None
    release: Path | None


def first_samples(archive: Path, count: int, target: Path) -> Path:
    names = measure.output_of(["slp2fasta", "--list-samples", archive]).splitlines()[:count]
    target.write_bytes(measure.output_of(["slp-select", "--sample-file", "-", archive], b"\n".join(names)))
    return target


def genes(bench: Bench, questions: Questions) -> None:
    """A peer's count is its good pairs of gene and sample, and its size is how many of those we find too."""
    numbered = bench.folder / "numbered.fa"
    numbered.write_bytes(blast.numbered_genes(questions.genes))
    if questions.release:
        bench.lines(EARLIER + "slp-align", [questions.release / "slp-align", "-q", "-f", numbered, bench.slp])
    if bench.lz.exists():
        bench.lines("slp-align, from .lz", ["slp-align", "-q", "-f", numbered, bench.lz])
    bench.lines("slp-align", ["slp-align", "-q", "-f", numbered, bench.slp])
    hits = (line.split("\t") for line in bench.other.read_text().splitlines())
    ours = {(hit[0], hit[15].removeprefix("sm:Z:")) for hit in hits}
    samples = measure.output_of(["slp2fasta", "--list-samples", bench.slp]).decode().splitlines()
    some = [bench.folder / f"{name}.fa" for name in samples[:: max(1, len(samples) // BLAST_SAMPLES)]]
    for file in some:
        measure.run_once([["slp2fasta", "--sample", file.stem, bench.slp]], None, file)
    for task in ["blastn", "megablast"] if shutil.which("blastn") else []:
        cost, theirs = blast.as_abricate(task, numbered, some, bench.folder)
        bench.add(f"{task}, as in abricate, scaled", cost.times(len(samples) / len(some)), len(theirs), len(theirs & ours))


def products(bench: Bench, primers: Path, files: list[Path]) -> None:
    bench.lines("slp-pcr -m 1", ["slp-pcr", "-q", "-m", "1", "-f", primers, bench.slp])
    if shutil.which("seqkit"):
        pairs, some = bench.folder / "pairs.tsv", files[:AMPLICON_SAMPLES]
        pairs.write_bytes(primers.read_bytes().removeprefix(b"name\tforward\treverse\n"))
        cost = measure.run([["seqkit", "amplicon", "--quiet", "-j", "2", "-m", "1", "--bed", "-p", pairs, *some]], None)
        bench.add("seqkit amplicon -m 1, scaled", cost.times(len(files) / len(some)))


def edits(bench: Bench) -> None:
    """edlib scans the records, joined into one, for each strand of a stretch in which 2% of the bases are changed."""
    rng, pattern, text = random.Random(1), bench.folder / "pattern.fa", bench.folder / "joined.fa"
    for length, percent, samples in EDIT_JOBS:
        part = first_samples(bench.slp, samples, bench.folder / "part.slp")
        records = measure.output_of(["slp-expand", part]).split()
        longest = max(records, key=len)
        if len(longest) < length:
            continue
        stretch = longest[rng.randrange(len(longest) - length + 1) :][:length]
        stretch = bytes(rng.choice(b"ACGT") if rng.random() < 0.02 else base for base in stretch)
        name = f"{percent}% of {length} in {samples}"
        pattern.write_bytes(b">p\n%b\n" % stretch)
        bench.lines(f"slp-grep --edits, {name}", ["slp-grep", "-q", "--edits", f"{percent}%", "-f", pattern, part])
        if shutil.which("edlib-aligner"):
            pattern.write_bytes(b">p\n%b\n>r\n%b\n" % (stretch, stretch.translate(COMPLEMENT)[::-1]))
            text.write_bytes(b">t\n%b\n" % b"".join(records))
            scan: measure.Command = ["edlib-aligner", "-s", "-m", "HW", "-k", str(length * percent // 100), pattern, text]
            bench.add(f"edlib, {name}", measure.run([scan], None))


def distances(bench: Bench, files: list[Path]) -> None:
    """A lone file counts as a genome a record. The query is the middle genome."""
    query, sketches, per = bench.folder / "query.fa", bench.folder / "sketches", len(files) == 1
    samples = measure.output_of(["slp2fasta", "--list" if per else "--list-samples", bench.slp]).splitlines()
    middle = samples[len(samples) // 2].split(b"\t")[per]
    query.write_bytes(measure.output_of(["slp2fasta"], measure.output_of(["slp-select", "--sample-file", "-", bench.slp], middle)))
    ours: measure.Command = ["slp-dist", "-q", "--per", "record" if per else "sample", bench.slp]
    bench.lines("slp-dist --query", [*ours, "--nearest", "10", "--query", query])
    bench.lines("slp-stat --duplicates", ["slp-stat", "--duplicates", bench.slp])
    if not per:
        bench.lines("slp-dist", ours)
        tenfold = bench.folder / "tenfold.slp"
        measure.run_once([["slp-cat", "-q", "--merge", *[bench.slp] * 10]], None, tenfold)
        bench.lines("slp-dist, joined ten times", ["slp-dist", "-q", "--per", "sample", tenfold])
    if shutil.which("mash"):
        quiet: measure.Command = ["sh", "-c", 'exec "$@" 2> /dev/null', "sh", "mash"]
        bench.lines("mash sketch", [*quiet, "sketch", "-p", "2", "-o", sketches, *["-i"] * per, *files])
        bench.lines("mash dist, from sketches", [*quiet, "dist", "-p", "2", sketches.with_suffix(".msh"), query])
        if not per:
            bench.lines("mash triangle", [*quiet, "triangle", "-p", "2", sketches.with_suffix(".msh")])


def run(bench: Bench, files: list[Path], questions: Questions) -> None:
    if questions.genes:
        genes(bench, questions)
    if questions.primers:
        products(bench, questions.primers, files)
    if len(files) > 1:
        edits(bench)
    distances(bench, files)
