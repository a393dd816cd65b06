"""The benchmark's jobs on a reference and a VCF."""

import random
from pathlib import Path

import measure
from jobs import Bench
from results import EARLIER, PIPELINE, VCF_BASELINE

# A longer text is never written out, even to a pipe.
MOST_PIPED_BYTES = 5e10
GUIDES, GUIDE_LENGTH = 1000, 20
REGION_LENGTH = 2169
PANEL_REGION = "20:1000000-4000000"


def options_for(calls: Path, reference: Path) -> list[str | Path]:
    """The real panel covers only a stretch of its chromosome."""
    return ["-q", "-f", reference, *(["-r", PANEL_REGION] if calls.name == "human.vcf.gz" else []), calls]


def guides(bench: Bench) -> None:
    """Seeded random stretches of the first haplotype, with three mismatches."""
    rng, patterns = random.Random(1), bench.folder / "guides"
    first = measure.output_of(["slp2fasta", "--list", bench.slp]).split(b"\t", 2)[1].decode()
    letters = b"".join(measure.output_of(["slp2fasta", bench.slp, first]).splitlines()[1:]).replace(b"N", b"")
    starts = [rng.randrange(len(letters) - GUIDE_LENGTH) for _ in range(GUIDES)]
    patterns.write_bytes(b"".join(letters[start : start + GUIDE_LENGTH] + b"\n" for start in starts))
    bench.lines("slp-grep --count -m 3, guides", ["slp-grep", "--count", "-m", "3", "-f", patterns, bench.slp])


def nearest(bench: Bench) -> None:
    """The distances of the first haplotype from all."""
    query, first = bench.folder / "query.fa", measure.output_of(["slp2fasta", "--list-samples", bench.slp]).split()[0]
    query.write_bytes(measure.output_of(["slp2fasta", "--sample", first.decode(), bench.slp]))
    bench.lines("slp-dist --query", ["slp-dist", "-q", "--query", query, bench.slp])


def on_reference(bench: Bench, calls: Path, reference: Path, release: Path | None) -> None:
    """A region in the middle of every haplotype; and the jobs so far, by the last release."""
    _, name, length = measure.output_of(["slp2fasta", "--list", bench.slp]).split(b"\n", 1)[0].decode().split("\t")
    region = f"{name.split('#', 2)[2]}:{int(length) // 2}-{int(length) // 2 + REGION_LENGTH - 1}"
    bench.lines("slp2fasta --on-reference", ["slp2fasta", "--on-reference", bench.slp, region])
    if release:
        theirs = bench.folder / "earlier.slp"
        bench.add(EARLIER + "vcf2slp", measure.run([[release / "vcf2slp", *options_for(calls, reference)]], None, theirs))
        cost = measure.run([[release / "slp2lz"]], theirs, bench.other)
        bench.add(EARLIER + "slp2lz", cost, size=bench.other.stat().st_size)


def from_text(bench: Bench) -> None:
    """The parse from a grammar that txt2slp made, on one thread and on two."""
    grammar = bench.folder / "text.slp"
    bench.add("slp-expand | txt2slp", measure.run_once(measure.split("slp-expand | txt2slp"), bench.slp, grammar))
    for tool in ["slp2lz", "slp2lcg"]:
        bench.convert(f"{tool} -t 1", grammar, bench.other)
        bench.serial_share(tool, grammar)


def run(bench: Bench, calls: Path, reference: Path, release: Path | None, groups: list[str]) -> None:
    cost = measure.run([["vcf2slp", *options_for(calls, reference)]], None, bench.slp)
    bench.add("vcf2slp", cost, measure.stat(bench.slp, "rules"), bench.slp.stat().st_size)
    bench.add(VCF_BASELINE, measure.run([[*VCF_BASELINE.split(), calls]], None))
    bench.convert("slp2lz", bench.slp, bench.lz)
    on_reference(bench, calls, reference, release)
    if bench.length <= MOST_PIPED_BYTES:
        if "stages" in groups:
            from_text(bench)
        if "search" in groups:
            guides(bench)
        if "questions" in groups:
            nearest(bench)
    elif "stages" in groups:
        bench.convert(PIPELINE, bench.slp, bench.other, bench.lz)
    if "bwt" in groups:
        bench.bwt(None)
