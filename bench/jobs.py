"""The benchmark's jobs on one text."""

import filecmp
import mmap
import random
import re
import shutil
import sys
from pathlib import Path

import measure
from results import BASELINE, BWT_BASELINE, EARLIER, PIPELINE, Row

# Forced routes are tried only where they end within minutes.
MOST_ROUTE_BYTES = 2e8
MOST_GRID_PHRASES = 5e5
MOST_SCAN_PHRASES = 5e4
# A larger .slp file is not made into an LCG, and a longer text gets no suffix array.
MOST_PIPELINE_BYTES = 2e8
MOST_BASELINE_BYTES = 1.5e9
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def pieces(text: Path, count: int, shortest: int, longest: int) -> list[bytes]:
    """Seeded random pieces of a text of DNA, with no other letters."""
    rng, found = random.Random(count), list[bytes]()
    with text.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as letters:
        for _ in range(1000 * count):
            start = rng.randrange(len(letters) - longest)
            piece = letters[start : start + rng.randint(shortest, longest)]
            found += [] if piece.strip(b"ACGT") else [piece]
            if len(found) == count:
                return found
    raise SystemExit(f"{text} has too little DNA to search")


class Bench:
    """The jobs on one text, with their files in `folder`."""

    def __init__(self, name: str, folder: Path, rows: list[Row]) -> None:
        self.name, self.folder, self.rows = name, folder, rows
        self.slp, self.lcg, self.lz, self.other = (folder / file for file in ["g.slp", "g.lcg", "t.lz", "other"])
        self.length = 0

    def add(self, job: str, cost: measure.Cost, count: int = 0, size: int = 0) -> Row:
        print(f"{self.name}: {job}: {cost.seconds:.2f} s, {cost.peak / 1e6:.0f} MB, count {count}, size {size}", file=sys.stderr)
        self.length = self.length or measure.stat(self.slp, "text_length")
        self.rows.append(Row(self.name, self.length, job, round(cost.seconds, 4), cost.peak, count, size, round(cost.cpu, 4)))
        return self.rows[-1]

    def convert(self, job: str, source: Path, target: Path, same_as: Path | None = None) -> Row:
        cost = measure.run(measure.split(job), source, target)
        if same_as and not filecmp.cmp(target, same_as, shallow=False):
            raise SystemExit(f"{self.name}: {job} wrote other bytes than the other routes")
        filecmp.clear_cache()
        counted = "phrases" if "2lz" in job else "runs" if "2bwt" in job else "rules"
        return self.add(job, cost, measure.stat(target, counted), target.stat().st_size)

    def pipeline(self) -> None:
        self.convert("slp2lz", self.slp, self.lz)
        if self.slp.stat().st_size <= MOST_PIPELINE_BYTES:
            self.convert(PIPELINE, self.slp, self.other, self.lz)

    def earlier(self, text: Path, tools: Path) -> None:
        """The same jobs by the tools of another release, from a grammar of their own."""
        theirs = self.folder / "earlier.slp"
        self.add(EARLIER + "txt2slp", measure.run(measure.split("txt2slp", tools), text, theirs))
        for job in ["slp2lz"] + [PIPELINE] * (theirs.stat().st_size <= MOST_PIPELINE_BYTES):
            self.add(EARLIER + job, measure.run(measure.split(job, tools), theirs, self.other))
            if not filecmp.cmp(self.other, self.lz, shallow=False):
                raise SystemExit(f"{self.name}: the last release wrote another parse")
            filecmp.clear_cache()

    def round_trip(self, text: Path) -> None:
        self.add("slp-expand, from .lz", measure.run([["slp-expand"], ["cmp", "-", text]], self.lz))

    def baseline(self, text: Path) -> None:
        cost = measure.run([["baseline", text]], None, self.other)
        theirs, ours = int(self.other.read_text()), measure.stat(self.lz, "phrases")
        if theirs != ours:
            raise SystemExit(f"{self.name}: the baseline finds {theirs} phrases, slp2lz {ours}")
        self.add(BASELINE, cost, theirs)

    def stages(self) -> None:
        self.convert("slp-balance", self.slp, self.other)
        self.convert("slp2lcg", self.other, self.lcg)
        self.convert("lcg2lz", self.lcg, self.other, self.lz)
        self.convert("lcg2lz --no-overlap", self.lcg, self.other)
        self.convert("lz2slp", self.lz, self.other)
        self.convert("lz2slp --pairs", self.lz, self.other)
        self.add("slp-expand", measure.run([["slp-expand"]], self.slp))

    def bwt(self, text: Path | None) -> None:
        runs = self.convert("slp2bwt", self.slp, self.folder / "t.rlbwt").count
        if text:
            cost = measure.run([["baseline", text, "--bwt"]], None, self.other)
            if int(self.other.read_text()) != runs:
                raise SystemExit(f"{self.name}: the baseline finds other runs than slp2bwt")
            self.add(BWT_BASELINE, cost, runs)

    def earlier_bwt(self, tools: Path) -> None:
        self.add(EARLIER + "slp2bwt", measure.run(measure.split("slp2bwt", tools), self.slp, self.other))
        if not filecmp.cmp(self.other, self.folder / "t.rlbwt", shallow=False):
            raise SystemExit(f"{self.name}: the earlier release wrote another BWT")

    def serial_share(self, tool: str, source: Path) -> None:
        """The row has the milliseconds of processor time that -v calls serial, and then all of them."""
        cost, report = measure.run_with_messages([tool, "-t", "2", "-v", source])
        phases = re.findall(r"CPU ([\d.]+) s, serial ([\d.]+) s", report)
        total, serial = (round(1000 * sum(float(phase[column]) for phase in phases)) for column in range(2))
        self.add(f"{tool} -t 2", cost, serial, total)

    def back_from_bwt(self) -> None:
        self.convert("bwt2slp", self.folder / "t.rlbwt", self.other)

    def lines(self, job: str, command: measure.Command) -> int:
        cost = measure.run([command], None, self.other)
        return self.add(job, cost, self.other.read_bytes().count(b"\n")).count

    def search(self, text: Path) -> None:
        """A text has no strands, so each tool is given the reverse complements too."""
        patterns, fasta = self.folder / "patterns", self.folder / "text.fa"

        def choose(count: int, shortest: int = 20, longest: int = 32) -> None:
            chosen = pieces(text, count, shortest, longest)
            chosen += [piece.translate(COMPLEMENT)[::-1] for piece in chosen]
            patterns.write_bytes(b"\n".join(chosen) + b"\n")
            patterns.with_suffix(".fa").write_bytes(b"".join(b">%d\n%b\n" % two for two in enumerate(chosen)))

        ours: measure.Command = ["slp-grep", "-f", patterns, self.slp]
        choose(100_000)
        self.lines("slp-grep --count, 100000", [*ours, "--count"])
        choose(1, 100_000, 100_000)
        self.lines("slp-grep, 100 kb", ours)
        choose(10)
        hits = self.lines("slp-grep -m 2, 10", [*ours, "-m", "2"])
        if shutil.which("seqkit"):
            with text.open("rb") as lines, fasta.open("wb") as out:
                out.writelines(b">%d\n%b" % record for record in enumerate(lines))
            peer: measure.Command = ["seqkit", "locate", "--bed", "-P", "-m", "2", "-f", patterns.with_suffix(".fa")]
            if self.lines("seqkit -m 2, 10", [*peer, fasta]) != hits:
                raise SystemExit(f"{self.name}: seqkit finds other hits than slp-grep")
        for count in [1, 1000]:
            choose(count)
            self.lines(f"slp-grep, {count}", ours)
            if shutil.which("rg"):
                self.lines(f"rg, {count}", ["rg", "-obF", "-f", patterns, text])
        self.count()

    def count(self) -> None:
        self.lines("slp-grep --count, 1000", ["slp-grep", "--count", "-f", self.folder / "patterns", self.slp])

    def routes(self, fcpm: list[str]) -> None:
        phrases = measure.stat(self.lz, "phrases")
        if self.length <= MOST_ROUTE_BYTES and phrases <= MOST_GRID_PHRASES:
            self.convert("slp2lcg --algorithm stream", self.slp, self.other, self.lcg)
            self.convert("lcg2lz --algorithm grid", self.lcg, self.other, self.lz)
            self.lines("slp-export --to cdawg", ["slp-export", "--to", "cdawg", self.slp])
        if self.length <= MOST_ROUTE_BYTES and phrases <= MOST_SCAN_PHRASES:
            self.convert("slp2lz --algorithm scan", self.slp, self.other, self.lz)
        if self.name in fcpm:
            self.convert("slp2lz --algorithm fcpm", self.slp, self.other, self.lz)

    def zstd(self, text: Path) -> None:
        self.other.write_bytes(measure.output_of(["zstd", "-T0", "-15", "--long", "-c", "--", text]))
        cost = measure.run([["zstd", "-d", "--long"]], self.other)
        self.add("zstd -d --long", cost, size=self.other.stat().st_size)

    def thousandfold(self) -> None:
        """The text 1,000 times over, from the same grammar plus a few rules."""
        for _ in range(3):
            self.slp.write_bytes(measure.output_of(["slp-cat", "--merge", *[self.slp] * 10]))
        self.name, self.length = self.name + " x 1000", 0
        self.pipeline()
        self.bwt(None)
        if (self.folder / "patterns").exists():
            self.count()
