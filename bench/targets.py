"""What the project holds itself to, on the texts that have these names."""

from collections.abc import Callable, Iterator, Sequence

from results import BASELINE, BWT_BASELINE, EARLIER, PIPELINE, VCF_BASELINE, Row, figure, table

AT_LEAST, AT_MOST = "at least", "at most"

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


def human_targets(of: Measures) -> Iterator[Target]:
    both, cohort, large = ["txt2slp", "slp2lz"], "cohort.vcf.gz", "cohort2504.vcf.gz"
    for text, least, most in [("chr20", 0.8, 4), ("genome1g", 1.2, 3.5)]:
        yield f"{text}: speed of txt2slp, then slp2lz", AT_LEAST, least, of.speed_of_all(text, both)
        yield f"{text}: their bytes a base", AT_MOST, most, of.peak(text, both)
    yield "genome: their GB", AT_MOST, 11, of.peak("genome", both, 1e9)
    yield (
        "genome: their time over genome1g's",
        AT_MOST,
        4,
        lambda: of.seconds("genome", *both) / of.seconds("genome1g", *both),
    )
    yield "chr20: pipeline's bytes a base", AT_MOST, 5, of.peak("chr20", [PIPELINE])
    yield "chr20: slp2bwt's bytes a run", AT_MOST, 30, of.value("chr20", "slp2bwt", lambda row: row.peak / row.count)
    ours, earlier = (cohort, "slp2lz -t 2"), (cohort, EARLIER + "slp2lz -t 2")
    yield "cohort: slp2lz's speed over 0.1.1's", AT_LEAST, 3, of.ratio("seconds", earlier, ours)
    yield "cohort: slp2lz's memory over 0.1.1's", AT_MOST, 0.5, of.ratio("peak", ours, earlier)
    for tool in ["slp2lz", "slp2lcg"]:
        yield f"cohort: {tool}, two threads over one", AT_LEAST, 1.6, of.speed(cohort, f"{tool} -t 2", f"{tool} -t 1")
    for jobs, least, most in [(["vcf2slp"], 3, 2), (["vcf2slp", "slp2lz"], 1, 4)]:
        name = ", then ".join(jobs)
        yield f"cohort2504: speed of {name} over bcftools's", AT_LEAST, least, of.speed_of_all(large, jobs, VCF_BASELINE)
        yield f"cohort2504: GB of {name}", AT_MOST, most, of.peak(large, jobs, 1e9)


def archive_targets(of: Measures) -> Iterator[Target]:
    region = "a region, from .slp"
    for text, job, least in [
        ("gono", "fasta2slp | slp2lz", 1.8),
        ("gono", "slp2fasta, from .slp", 1.7),
        ("gono", "slp2fasta, from .lz", 2.5),
        ("gono", region, 4),
        ("chr20.fa", "fasta2slp", 5),
        ("chr20.fa", "slp2fasta, from .lz", 10),
        ("chr20.fa", region, 30),
    ]:
        yield f"{text}: {job}: speed over 0.1.1's", AT_LEAST, least, of.speed(text, job, EARLIER + job)
    yield "genome.fa: a region's time over chr20's", AT_MOST, 2, of.ratio("seconds", ("genome.fa", region), ("chr20.fa", region))
    for text, most in [("gono", 14), ("chr20.fa", 16.5)]:
        yield f"{text}: MB of the .slp", AT_MOST, most, of.value(text, "fasta2slp", lambda row: row.size / 1e6)
        job = "fasta2slp | slp2lz"
        yield f"{text}: size of the .lz over 0.1.1's", AT_MOST, 1, of.ratio("size", (text, job), (text, EARLIER + job))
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
        for field in ["seconds", "peak"] if job in ["txt2slp", "slp2lz", PIPELINE] else []:
            yield f"{text}: {job}: {field} over 0.1.1's", AT_MOST, 1.1, of.ratio(field, (text, job), (text, EARLIER + job))


def text_targets(of: Measures) -> Iterator[Target]:
    ratio, speed, value = of.ratio, of.speed, of.value
    speeds = {"chr20": 0.5, "human1g": 60, "covid1g": 22, "gono1g": 16, "short-records-10x": 0.32}
    for text, least in (speeds | {"covid100m": 5, "saureus": 1.2, "pan1g": 30, "headers": 2}).items():
        yield f"{text}: pipeline's speed over the baseline's", AT_LEAST, least, speed(text, PIPELINE)
    for text, least in {"covid1g": 100, "gono1g": 90, "saureus": 4, "pan1g": 110}.items():
        memory = ratio("peak", (text, BASELINE), (text, PIPELINE))
        yield f"{text}: baseline's memory over the pipeline's", AT_LEAST, least, memory
    whole, part = (value(text, PIPELINE, lambda row: row.seconds / row.count) for text in ["covid", "covid100m"])
    yield "covid: a phrase's time over covid100m's", AT_MOST, 2, lambda: whole() / part()
    pan1g = ("pan1g", PIPELINE)
    yield "pan10g: pipeline's time over pan1g's", AT_MOST, 10, ratio("seconds", ("pan10g", PIPELINE), pan1g)
    yield "pan10g: pipeline's memory over pan1g's", AT_MOST, 10, ratio("peak", ("pan10g", PIPELINE), pan1g)
    for text in ["covid1g", "gono1g", "pan1g"]:
        for job, most in [(PIPELINE, 1.5), ("slp2bwt", 2), ("slp-grep --count, 1000", 1.5)]:
            yield (
                f"{text}: time of {job} at a terabyte",
                AT_MOST,
                most,
                ratio("seconds", (f"{text} x 1000", job), (text, job)),
            )
    for text in ["covid1g", "gono1g"]:
        yield f"{text}: slp2bwt's speed over the baseline's", AT_LEAST, 6, speed(text, "slp2bwt", BWT_BASELINE)
        yield f"{text}: slp2bwt's MB", AT_MOST, 350, value(text, "slp2bwt", lambda row: row.peak / 1e6)
    yield "gono1g: bwt2slp's speed over the baseline's", AT_LEAST, 1, speed("gono1g", "bwt2slp", BWT_BASELINE)
    for job, peer, least in [(", 1000", "rg", 8), (", 1", "rg", 2), (" -m 2, 10", "seqkit", 30)]:
        yield (
            f"gono1g: speed of slp-grep{job} over {peer}'s",
            AT_LEAST,
            least,
            speed("gono1g", f"slp-grep{job}", peer + job),
        )
        yield (
            f"gono1g: MB of slp-grep{job}",
            AT_MOST,
            300,
            value("gono1g", f"slp-grep{job}", lambda row: row.peak / 1e6),
        )
    for text in ["covid1g", "gono1g", "pan1g", "headers", "saureus", "pan10g"]:
        yield f"{text}: slp2lz's speed over the pipeline's", AT_LEAST, 1, speed(text, "slp2lz", PIPELINE)
    for text in ["sars", "pan100m"]:
        scan = ratio("seconds", (text, "slp2lz --algorithm scan"), (text, BASELINE))
        yield f"{text}: scan's time over the baseline's", AT_MOST, 20, scan
    yield "pan1g: txt2slp's speed over the baseline's", AT_LEAST, 15, speed("pan1g", "txt2slp")
    yield "pan1g: txt2slp's MB", AT_MOST, 300, value("pan1g", "txt2slp", lambda row: row.peak / 1e6)
    yield "pan1g: rules as pairs", AT_MOST, 1.25 * 1_330_000, value("pan1g", "txt2slp --pairs", lambda row: row.count)
    yield "pan1g: slp-expand's speed over zstd's", AT_LEAST, 0.5, speed("pan1g", "slp-expand", "zstd -d --long")
    yield "pan1g: slp-expand's MB", AT_MOST, 100, value("pan1g", "slp-expand", lambda row: row.peak / 1e6)
    yield "pan1g: lz2slp's speed over the baseline's", AT_LEAST, 15, speed("pan1g", "lz2slp")
    for text, most in [("saureus", 1_383_057), ("pan1g", 2_141_805)]:
        yield f"{text}: lz2slp's rules as pairs", AT_MOST, most, value(text, "lz2slp --pairs", lambda row: row.count)
    yield "pan1g: .slp bytes a rule", AT_MOST, 4, value("pan1g", "txt2slp --pairs", lambda row: row.size / row.count)
    for text in ["sars", "saureus", "pan100m", "pan1g", "pan10g"]:
        yield f"{text}: .lz bytes a phrase", AT_MOST, 4.5, value(text, PIPELINE, lambda row: row.size / row.count)


def target_table(rows: Sequence[Row]) -> str:
    """The targets that these rows bear on; empty if there are none."""
    lines, of = [], Measures(rows)
    groups = [text_targets, human_targets, archive_targets, question_targets, regression_targets]
    for what, side, bound, measure in (target for group in groups for target in group(of)):
        try:
            measured = measure()
        except KeyError:
            continue
        met = measured >= bound if side == AT_LEAST else measured <= bound
        lines.append([what, f"{side} {bound:,.10g}", figure(measured), "met" if met else "MISSED"])
    return table(["What", "Target", "Measured", ""], lines) if lines else ""
