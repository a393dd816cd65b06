"""What the project holds itself to, on the texts that have these names."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from results import BASELINE, EARLIER, PIPELINE, Row, figure, load, table

AT_LEAST, AT_MOST = "at least", "at most"
MET, MISSED, NOT_RUN = "met", "MISSED", "NOT RUN"
# Two runs of one job differ by about this much, so a row within it is no slower.
NOISE = 1.1

Target = tuple[str, str, float, Callable[[], float]]


class Measures:
    """Makes measures of some rows. Each raises KeyError when it is called, if its text or job was not run."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.found = {(row.text, row.job): row for row in rows}

    def ratio(self, field: str, ours: tuple[str, str], other: tuple[str, str]) -> Callable[[], float]:
        return lambda: getattr(self.found[ours], field) / getattr(self.found[other], field)

    def speed(self, text: str, job: str, other: str = BASELINE) -> Callable[[], float]:
        return self.ratio("seconds", (text, other), (text, job))

    def value(self, text: str, job: str, measure: Callable[[Row], float]) -> Callable[[], float]:
        return lambda: measure(self.found[text, job])

    def cpu_speed(self, text: str, job: str, other: str) -> Callable[[], float]:
        return self.ratio("cpu", (text, other), (text, job))

    def share(self, text: str, job: str) -> Callable[[], float]:
        return self.value(text, job, lambda row: 100 * row.size / max(1, row.count))

    def seconds(self, text: str, *jobs: str) -> float:
        return sum(self.found[text, job].seconds for job in jobs)

    def speed_of_all(self, text: str, jobs: list[str], other: str = BASELINE) -> Callable[[], float]:
        return lambda: self.seconds(text, other) / self.seconds(text, *jobs)

    def peak(self, text: str, jobs: list[str], unit: float | None = None) -> Callable[[], float]:
        """The largest peak, in `unit` or else for each byte of the text."""
        return lambda: max(self.found[text, job].peak / (unit or self.found[text, job].length) for job in jobs)


def parse_targets(of: Measures) -> Iterator[Target]:
    speeds = {"chr20": 1.5, "genome1g": 1.4, "saureus": 3, "rich-in-at-10x": 0.7, "microsatellites-10x": 0.7}
    for text, least in speeds.items():
        yield f"{text}: slp2lz's speed over the baseline's", AT_LEAST, least, of.speed(text, "slp2lz")
    yield "chr20: that of txt2slp, then slp2lz", AT_LEAST, 1.15, of.speed_of_all("chr20", ["txt2slp", "slp2lz"])
    yield "chr20: that of the pipeline", AT_LEAST, 0.7, of.speed("chr20", PIPELINE)
    for text in ["chr20", "genome1g"]:
        yield f"{text}: slp2lz's bytes a base", AT_MOST, 4, of.peak(text, ["slp2lz"])
    yield "genome: slp2lz's speed over the last release's", AT_LEAST, 1.6, of.speed("genome", "slp2lz", EARLIER + "slp2lz")
    yield "genome: slp2lz's GB", AT_MOST, 12, of.peak("genome", ["slp2lz"], 1e9)
    yield "redis: slp2lz's speed over the last release's", AT_LEAST, 1.43, of.speed("redis", "slp2lz", EARLIER + "slp2lz")


def gene_targets(of: Measures) -> Iterator[Target]:
    yield "gono: % of blastn's pairs", AT_LEAST, 99.5, of.share("gono", "blastn, as in abricate, scaled")
    yield "copies: % of minimap2's", AT_LEAST, 100, of.share("copies", "minimap2's copies")
    own = of.value("haplotypes", "slp-align, 100 kb in itself", lambda row: row.cpu)
    yield "100 kb in itself: CPU seconds", AT_MOST, 1, own
    gene = of.speed("haplotypes", "minimap2, that gene in one haplotype", "slp-align, a gene of 20 kb")
    yield "a gene of 20 kb in all haplotypes: time over minimap2's in one", AT_MOST, 3, gene
    windows = of.speed("bacteria", "slp-align, 200 windows", "megablast with its database, 200 windows")
    yield "200 windows: speed over megablast's", AT_LEAST, 2, windows
    proteins, tblastn = "slp-align, proteins", "tblastn-fast, scaled"
    yield "proteins: CPU speed over tblastn's", AT_LEAST, 5000, of.cpu_speed("bacteria", proteins, tblastn)
    yield "proteins: GB", AT_MOST, 2, of.peak("bacteria", [proteins], 1e9)
    yield "proteins: % of tblastn's", AT_LEAST, 99, of.share("bacteria", tblastn)
    yield "types: equal to the published", AT_LEAST, 1088, of.value("bacteria", "published types", lambda row: row.size)
    for job, most in [("slp-type", 3), ("slp-type, a simulated scheme", 30)]:
        yield f"{job}: seconds", AT_MOST, most, of.value("bacteria", job, lambda row: row.seconds)
    yield "slp-type, a simulated scheme: GB", AT_MOST, 4, of.peak("bacteria", ["slp-type, a simulated scheme"], 1e9)


def variant_targets(of: Measures) -> Iterator[Target]:
    for tool in ["slp-align", "slp2vcf"]:
        job = f"minimap2's SNPs, by {tool}"
        yield f"virus: {job}: % found", AT_LEAST, 99.7, of.share("virus", f"{job}: found")
        yield f"virus: {job}: % more", AT_MOST, 0.2, of.share("virus", f"{job}: more")
    for text, job, least, other, most in [
        ("virus", "slp2vcf --to table", 50, "slp-dist --snps --nearest 10", 1),
        ("bacteria", "slp2vcf", 30, "slp-dist --snps", 1.5),
    ]:
        yield f"{text}: {job}: CPU speed over minimap2's", AT_LEAST, least, of.cpu_speed(text, job, "minimap2, scaled")
        yield f"{text}: {job}: GB", AT_MOST, 1, of.peak(text, [job], 1e9)
        yield f"{text}: {other}: CPU time over that", AT_MOST, most, of.cpu_speed(text, job, other)
    yield "simulated drafts: % of the SNPs", AT_LEAST, 98, of.share("simulated drafts", "true SNPs: found")
    yield "simulated drafts: false SNPs", AT_MOST, 0, of.value("simulated drafts", "true SNPs: more", lambda row: row.size)
    carriers = "slp2vcf, carriers of P32T"
    yield "ITPA: carriers of P32T, off from 34", AT_MOST, 0, of.value("haplotypes", carriers, lambda row: abs(row.count - 34))
    yield "ITPA: seconds", AT_MOST, 2, of.value("haplotypes", carriers, lambda row: row.seconds)


def regression_targets(of: Measures) -> Iterator[Target]:
    for text, job in of.found:
        if (text, EARLIER + job) in of.found:
            growth = of.ratio("seconds", (text, job), (text, EARLIER + job))
            yield f"{text}: {job}: time over the last release's", AT_MOST, NOISE, growth


def verdicts(rows: Sequence[Row]) -> Iterator[list[str]]:
    """Each target, its bound, what these rows make of it, and MET, MISSED or NOT_RUN."""
    of = Measures(rows)
    groups = [parse_targets, gene_targets, variant_targets, regression_targets]
    for what, side, bound, measure in (target for group in groups for target in group(of)):
        try:
            measured = measure()
        except KeyError:
            yield [what, f"{side} {bound:,.10g}", "", NOT_RUN]
        else:
            met = measured >= bound if side == AT_LEAST else measured <= bound
            yield [what, f"{side} {bound:,.10g}", figure(measured), MET if met else MISSED]


def target_table(rows: Sequence[Row], with_missing: bool = False) -> str:
    """The targets that these rows bear on, or all; empty if there are none."""
    lines = [line for line in verdicts(rows) if with_missing or line[-1] != NOT_RUN]
    return table(["What", "Target", "Measured", ""], lines) if lines else ""


def main() -> None:
    parser = argparse.ArgumentParser(description="Judges saved results, and fails if a target is missed or has no row.")
    parser.add_argument("results", type=Path, help="a file that bench.py --save wrote")
    rows = load(parser.parse_args().results)
    print(target_table(rows, with_missing=True))
    if unmet := sum(line[-1] != MET for line in verdicts(rows)):
        raise SystemExit(f"{unmet} targets are missed or were not run")


if __name__ == "__main__":
    main()
