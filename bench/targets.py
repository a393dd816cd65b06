"""What the project holds itself to, on the texts that have these names. The earlier release is 0.2.0, and the oldest 0.1.1."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from results import BASELINE, BWT_BASELINE, EARLIER, OLDEST, PIPELINE, VCF_BASELINE, Row, figure, load, table

AT_LEAST, AT_MOST = "at least", "at most"
MET, MISSED, NOT_RUN = "met", "MISSED", "NOT RUN"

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

    def seconds(self, text: str, *jobs: str) -> float:
        return sum(self.found[text, job].seconds for job in jobs)

    def speed_of_all(self, text: str, jobs: list[str], other: str = BASELINE) -> Callable[[], float]:
        return lambda: self.seconds(text, other) / self.seconds(text, *jobs)

    def peak(self, text: str, jobs: list[str], unit: float | None = None) -> Callable[[], float]:
        """The largest peak, in `unit` or else for each byte of the text."""
        return lambda: max(self.found[text, job].peak / (unit or self.found[text, job].length) for job in jobs)


def parse_targets(of: Measures) -> Iterator[Target]:
    for text in ["gono1g", "covid1g", "human1g", "chr20"]:
        ours, earlier = (text, PIPELINE), (text, EARLIER + PIPELINE)
        yield f"{text}: pipeline's speed over 0.2.0's", AT_LEAST, 1.5, of.ratio("seconds", earlier, ours)
        yield f"{text}: pipeline's memory over 0.2.0's", AT_MOST, 1, of.ratio("peak", ours, earlier)
    grid = of.ratio("seconds", ("saureus", "lcg2lz --algorithm grid"), ("saureus", "lcg2lz"))
    yield "saureus: the grid's time over the default's", AT_MOST, 20, grid
    both = ["txt2slp", "slp2lz"]
    for text in ["chr20", "genome1g"]:
        runs = of.value(text, "slp2bwt", lambda row: row.peak / row.count)
        yield f"{text}: slp2bwt's bytes a run", AT_MOST, 15, runs
        yield f"{text}: slp2bwt's speed over 0.2.0's", AT_LEAST, 1, of.speed(text, "slp2bwt", EARLIER + "slp2bwt")
        yield f"{text}: speed of txt2slp, then slp2lz", AT_LEAST, 1, of.speed_of_all(text, both)
        yield f"{text}: their bytes a base", AT_MOST, 3.5, of.peak(text, both)
    yield "genome: their GB", AT_MOST, 11, of.peak("genome", both, 1e9)
    yield (
        "genome: their time over genome1g's",
        AT_MOST,
        4,
        lambda: of.seconds("genome", *both) / of.seconds("genome1g", *both),
    )
    yield "chr20: pipeline's bytes a base", AT_MOST, 5, of.peak("chr20", [PIPELINE])
    for text in ["redis", "tandem-repeats-10x", "growing-logs-10x", "edited-file-10x"]:
        for job in ["slp2lz", PIPELINE]:
            yield f"{text}: {job}: speed over 0.1.1's", AT_LEAST, 1, of.speed(text, job, OLDEST + job)
    whole, part = ("all chromosomes", "slp2lz"), ("one chromosome", "slp2lz")
    times, lengths = of.ratio("seconds", whole, part), of.ratio("length", whole, part)
    yield "all chromosomes: how many", AT_LEAST, 8, lengths
    yield "all chromosomes: time over that of the parts", AT_MOST, 1.3, lambda: times() / lengths()


def text_targets(of: Measures) -> Iterator[Target]:
    ratio, speed, value = of.ratio, of.speed, of.value
    speeds = {"chr20": 0.5, "human1g": 60, "covid1g": 22, "gono1g": 16, "short-records-10x": 0.32, "saureus": 1.2}
    for text, least in speeds.items():
        yield f"{text}: pipeline's speed over the baseline's", AT_LEAST, least, speed(text, PIPELINE)
    for text, least in {"covid1g": 100, "gono1g": 90, "saureus": 4}.items():
        memory = ratio("peak", (text, BASELINE), (text, PIPELINE))
        yield f"{text}: baseline's memory over the pipeline's", AT_LEAST, least, memory
    for text in ["covid1g", "gono1g"]:
        for job, most in [(PIPELINE, 1.5), ("slp2bwt", 2)] + [("slp-grep --count, 1000", 1.5)] * (text == "gono1g"):
            growth = ratio("seconds", (f"{text} x 1000", job), (text, job))
            yield f"{text}: time of {job} at a terabyte", AT_MOST, most, growth
        yield f"{text}: slp2bwt's speed over the baseline's", AT_LEAST, 6, speed(text, "slp2bwt", BWT_BASELINE)
        yield f"{text}: slp2bwt's MB", AT_MOST, 350, of.peak(text, ["slp2bwt"], 1e6)
    yield "gono1g: bwt2slp's speed over the baseline's", AT_LEAST, 1, speed("gono1g", "bwt2slp", BWT_BASELINE)
    for job, peer, least in [(", 1000", "rg", 8), (", 1", "rg", 2), (" -m 2, 10", "seqkit", 30)]:
        ours = f"slp-grep{job}"
        yield f"gono1g: speed of {ours} over {peer}'s", AT_LEAST, least, speed("gono1g", ours, peer + job)
        yield f"gono1g: MB of {ours}", AT_MOST, 300, of.peak("gono1g", [ours], 1e6)
    for text in ["covid1g", "gono1g", "saureus"]:
        yield f"{text}: slp2lz's speed over the pipeline's", AT_LEAST, 1, speed(text, "slp2lz", PIPELINE)
    scan = ratio("seconds", ("sars", "slp2lz --algorithm scan"), ("sars", BASELINE))
    yield "sars: scan's time over the baseline's", AT_MOST, 20, scan
    yield "saureus: lz2slp's rules as pairs", AT_MOST, 1_383_057, value("saureus", "lz2slp --pairs", lambda row: row.count)
    for text in ["sars", "saureus"]:
        yield f"{text}: .lz bytes a phrase", AT_MOST, 4.5, value(text, PIPELINE, lambda row: row.size / row.count)


def cohort_targets(of: Measures) -> Iterator[Target]:
    cohort, large = "cohort.vcf.gz", "cohort2504.vcf.gz"
    for tool in ["slp2lz", "slp2lcg"]:
        yield f"cohort: {tool}, two threads over one", AT_LEAST, 1.6, of.speed(cohort, f"{tool} -t 2", f"{tool} -t 1")
        serial = of.value(cohort, f"{tool} -t 2", lambda row: 100 * row.count / row.size)
        yield f"cohort: percentage of {tool}'s time that is serial", AT_MOST, 5, serial
    for jobs, least, most in [(["vcf2slp"], 3, 2), (["vcf2slp", "slp2lz"], 1, 4)]:
        name = ", then ".join(jobs)
        yield f"cohort2504: speed of {name} over bcftools's", AT_LEAST, least, of.speed_of_all(large, jobs, VCF_BASELINE)
        yield f"cohort2504: GB of {name}", AT_MOST, most, of.peak(large, jobs, 1e9)
    yield "cohort2504: MB of slp2lz", AT_MOST, 900, of.peak(large, ["slp2lz"], 1e6)
    yield "cohort2504: slp2lz's speed over 0.2.0's", AT_LEAST, 1, of.speed(large, "slp2lz", EARLIER + "slp2lz")
    for text in ["human.vcf.gz", cohort]:
        growth = of.ratio("size", (text, "slp2lz"), (text, EARLIER + "slp2lz"))
        yield f"{text}: size of the .lz with coordinates over that without", AT_MOST, 1.25, growth
    for field in ["seconds", "peak"]:
        growth = of.ratio(field, (large, "vcf2slp"), (large, EARLIER + "vcf2slp"))
        yield f"cohort2504: {field} of vcf2slp with coordinates over that without", AT_MOST, 1.25, growth
    region = of.value(large, "slp2fasta --on-reference", lambda row: row.seconds)
    yield "cohort2504: seconds for a region of every haplotype", AT_MOST, 1, region


def archive_targets(of: Measures) -> Iterator[Target]:
    for text, most in [("gono", 14), ("chr20.fa", 16.5)]:
        yield f"{text}: MB of the .slp", AT_MOST, most, of.value(text, "fasta2slp", lambda row: row.size / 1e6)
    added, built = ("gono", "an addition to .slp, on average"), ("gono", "fasta2slp")
    yield "gono: an addition's time over a build's", AT_MOST, 1, of.ratio("seconds", added, built)
    yield "gono: size after a year of additions over a build's", AT_MOST, 1.25, of.ratio("size", added, built)
    yield "gono: speed of slp-grep --edits over blastn's", AT_LEAST, 10, of.speed("gono", "slp-grep --edits", "blastn")


def question_targets(of: Measures) -> Iterator[Target]:
    blastn, first = "blastn, as in abricate", ", 100 samples"
    yield "gono: speed of slp-align over blastn's", AT_LEAST, 100, of.speed("gono", "slp-align", blastn)
    yield "gono: GB of slp-align", AT_MOST, 1, of.peak("gono", ["slp-align"], 1e9)
    yield "gono: the same speed on 100 samples", AT_LEAST, 10, of.speed("gono", "slp-align" + first, blastn + first)
    found = of.value("gono", blastn, lambda row: 100 * row.size / row.count)
    yield "gono: percentage of blastn's pairs that slp-align finds", AT_LEAST, 99.5, found
    amplicon = of.speed("gono", "slp-pcr -m 1", "seqkit amplicon -m 1, scaled")
    yield "gono: speed of slp-pcr over seqkit's", AT_LEAST, 100, amplicon
    yield (
        "gono: speed of slp-dist over mash sketch and mash triangle",
        AT_LEAST,
        3,
        lambda: of.seconds("gono", "mash sketch", "mash triangle") / of.seconds("gono", "slp-dist"),
    )
    yield "gono: GB of slp-dist", AT_MOST, 1, of.peak("gono", ["slp-dist"], 1e9)
    for text, least in [("gono", 5), ("covid.fa", 1)]:
        yield f"{text}: speed of one query over mash sketch", AT_LEAST, least, of.speed(text, "slp-dist --query", "mash sketch")
    yield "covid.fa: GB of one query", AT_MOST, 1, of.peak("covid.fa", ["slp-dist --query"], 1e9)
    yield "cohort: GB of one haplotype's distances", AT_MOST, 4, of.peak("cohort.vcf.gz", ["slp-dist --query"], 1e9)
    for text, job in of.found:
        if job.startswith("edlib, "):
            ours = job.replace("edlib", "slp-grep --edits")
            yield f"{text}: {ours}: time over edlib's", AT_MOST, 2, of.ratio("seconds", (text, ours), (text, job))


def regression_targets(of: Measures) -> Iterator[Target]:
    """No text's parse is more than a tenth slower or larger than in the earlier release."""
    for text, job in of.found:
        if job in ["txt2slp", "slp2lz", PIPELINE] and (text, EARLIER + job) in of.found:
            for field in ["seconds", "peak"]:
                growth = of.ratio(field, (text, job), (text, EARLIER + job))
                yield f"{text}: {job}: {field} over 0.2.0's", AT_MOST, 1.1, growth


def verdicts(rows: Sequence[Row]) -> Iterator[list[str]]:
    """Each target, its bound, what these rows make of it, and MET, MISSED or NOT_RUN."""
    of = Measures(rows)
    groups = [parse_targets, text_targets, cohort_targets, archive_targets, question_targets, regression_targets]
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
