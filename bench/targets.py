"""What the project holds itself to, on the texts that have these names."""

from collections.abc import Callable, Iterator, Sequence

from results import BASELINE, BWT_BASELINE, PIPELINE, Row, figure, table

AT_LEAST, AT_MOST = "at least", "at most"

Target = tuple[str, str, float, Callable[[], float]]


def targets(rows: Sequence[Row]) -> Iterator[Target]:
    """Each measure raises KeyError if its text or job was not run."""
    found = {(row.text, row.job): row for row in rows}

    def ratio(field: str, ours: tuple[str, str], other: tuple[str, str]) -> Callable[[], float]:
        return lambda: getattr(found[ours], field) / getattr(found[other], field)

    def speed(text: str, job: str, other: str = BASELINE) -> Callable[[], float]:
        return ratio("seconds", (text, other), (text, job))

    def value(text: str, job: str, measure: Callable[[Row], float]) -> Callable[[], float]:
        return lambda: measure(found[text, job])

    for text, least in {"covid1g": 12, "gono1g": 12, "covid100m": 5, "saureus": 1.2, "pan1g": 30, "headers": 2}.items():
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
    yield "pan1g: txt2slp's rules", AT_MOST, 1.25 * 1_330_000, value("pan1g", "txt2slp", lambda row: row.count)
    yield "pan1g: slp-expand's speed over zstd's", AT_LEAST, 0.5, speed("pan1g", "slp-expand", "zstd -d --long")
    yield "pan1g: slp-expand's MB", AT_MOST, 100, value("pan1g", "slp-expand", lambda row: row.peak / 1e6)
    yield "pan1g: lz2slp's speed over the baseline's", AT_LEAST, 15, speed("pan1g", "lz2slp")
    for text, most in [("saureus", 1_383_057), ("pan1g", 2_141_805)]:
        yield f"{text}: lz2slp's rules", AT_MOST, most, value(text, "lz2slp", lambda row: row.count)
    yield "pan1g: .slp bytes a rule", AT_MOST, 4, value("pan1g", "txt2slp", lambda row: row.size / row.count)
    for text in ["sars", "saureus", "pan100m", "pan1g", "pan10g"]:
        yield f"{text}: .lz bytes a phrase", AT_MOST, 4.5, value(text, PIPELINE, lambda row: row.size / row.count)


def target_table(rows: Sequence[Row]) -> str:
    """The targets that these rows bear on; empty if there are none."""
    lines = []
    for what, side, bound, measure in targets(rows):
        try:
            measured = measure()
        except KeyError:
            continue
        met = measured >= bound if side == AT_LEAST else measured <= bound
        lines.append([what, f"{side} {bound:,.10g}", figure(measured), "met" if met else "MISSED"])
    return table(["What", "Target", "Measured", ""], lines) if lines else ""
