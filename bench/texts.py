"""Writes the simulated human texts of the benchmark to standard output.

genome   A chromosome under each renaming of the bases, forwards and backwards: up to 48 lines with nothing in common.
cohort   A VCF. The sites of a real panel are repeated along the chromosome. Each haplotype copies one real haplotype
         after another, and has some substitutions of its own.
"""

import argparse
import gzip
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, permutations
from pathlib import Path
from random import Random

ACGT = b"ACGT"
# The stretch of the chromosome that the panel covers, from 0.
PANEL = range(999_999, 4_000_000)
# A haplotype may change its donor between two blocks, and does so this often.
BLOCK, CHANGE = 50_000, 0.2
# It draws one substitution of its own for this many bases.
SPACING = 250_000


def read_chromosome(file: Path) -> tuple[bytes, bytes]:
    """The name and letters of a gzipped FASTA file's one record."""
    header, *lines = gzip.decompress(file.read_bytes()).splitlines()
    return header[1:].split()[0], b"".join(lines)


def genome(chromosome: bytes) -> Iterator[bytes]:
    for order in permutations(ACGT):
        table = bytes.maketrans(ACGT, bytes(order))
        for direction in (1, -1):
            yield chromosome[::direction].translate(table) + b"\n"


def rotated(base: int, turns: int) -> bytes:
    return ACGT[(ACGT.index(base) + turns) % 4 :][:1]


@dataclass
class Block:
    """A stretch of the chromosome. Both kinds of site are by their position from 0, and have their REF and ALT."""

    # With the panel's alleles.
    shared: dict[int, tuple[bytes, bytes, bytes]] = field(default_factory=dict)
    # With the one haplotype that has it.
    own: dict[int, tuple[bytes, bytes, int]] = field(default_factory=dict)
    donors: list[int] = field(default_factory=list)


class Simulation:
    """No two of its sites overlap, and none reaches the end of a block."""

    def __init__(self, chromosome: bytes, panel_file: Path) -> None:
        self.chromosome, self.covered = chromosome, set[int]()
        self.blocks = [Block() for _ in range(-(-len(chromosome) // BLOCK))]
        records = [line.split() for line in gzip.decompress(panel_file.read_bytes()).splitlines() if line[:1] != b"#"]
        panel = [(int(r[1]) - 1 - PANEL.start, r[3], r[4], b"".join(r[9:]).translate(None, b"|")) for r in records]
        self.panel_size = len(panel[0][3])
        for origin in range(0, len(chromosome) + PANEL.start, len(PANEL)):
            for offset, ref, alt, alleles in panel:
                self.transplant(origin + offset, ref, alt, alleles)

    def transplant(self, start: int, real_ref: bytes, real_alt: bytes, alleles: bytes) -> None:
        """Makes the same kind of change to the letters at `start`, if they are free."""
        span = range(start, start + len(real_ref))
        ref = self.chromosome[span.start : span.stop]
        if len(ref) < len(span) or ref.translate(None, ACGT) or start // BLOCK != span.stop // BLOCK:
            return
        alt = ref[:1] + real_alt[1:]
        if len(real_ref + real_alt) == 2:
            alt = rotated(ref[0], ACGT.index(real_alt) - ACGT.index(real_ref))
        if alt != ref and self.covered.isdisjoint(span):
            self.covered.update(span)
            self.blocks[start // BLOCK].shared[start] = (ref, alt, alleles)

    def draw(self, haplotype: int, seed: int) -> None:
        # Only random() gives the same numbers in every version of Python.
        chance, donor = Random((seed << 32) + haplotype).random, None
        for block in self.blocks:
            if donor is None or chance() < CHANGE:
                donor = int(chance() * self.panel_size)
            block.donors.append(donor)
        for _ in range(len(self.chromosome) // SPACING):
            position = int(chance() * len(self.chromosome))
            base, turns = self.chromosome[position], int(chance() * 3) + 1
            if base in ACGT and position not in self.covered:
                self.covered.add(position)
                self.blocks[position // BLOCK].own[position] = (bytes([base]), rotated(base, turns), haplotype)

    def lines(self, name: bytes, people: int) -> Iterator[bytes]:
        yield b"##fileformat=VCFv4.2\n##source=simulated\n##contig=<ID=%b,length=%d>\n" % (name, len(self.chromosome))
        yield b'##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
        yield b"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(b" ", b"\t")
        yield b"".join(b"\tsim%04d" % person for person in range(people)) + b"\n"
        calls = bytearray(b"\t0|0" * people)
        for block in self.blocks:
            for position in sorted([*block.shared, *block.own]):
                if position in block.shared:
                    ref, alt, alleles = block.shared[position]
                    calls[1::2] = bytes(map(alleles.__getitem__, block.donors))
                else:
                    ref, alt, carrier = block.own[position]
                    calls[1::2] = (b"0" * carrier + b"1").ljust(2 * people, b"0")
                yield b"%b\t%d\t.\t%b\t%b\t.\tPASS\t.\tGT%b\n" % (name, position + 1, ref, alt, bytes(calls))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("text", choices=["genome", "cohort"])
    parser.add_argument("count", type=int, help="how many chromosomes, or people")
    parser.add_argument("chromosome", type=Path, help="gzipped FASTA with one record")
    parser.add_argument("panel", type=Path, nargs="?", help="for a cohort: a gzipped VCF with phased calls")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    name, chromosome = read_chromosome(args.chromosome)
    if args.text == "genome":
        sys.stdout.buffer.writelines(islice(genome(chromosome), args.count))
        return
    if not args.panel:
        parser.error("a cohort needs a panel")
    simulation = Simulation(chromosome, args.panel)
    for haplotype in range(2 * args.count):
        simulation.draw(haplotype, args.seed)
    sys.stdout.buffer.writelines(simulation.lines(name, args.count))


if __name__ == "__main__":
    main()
