"""Simulated inputs with known answers: drafts that descend from a real genome, and a core-genome scheme."""

import random
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from jobs import COMPLEMENT

SNP_SPACING, INDEL_SPACING, CONTIG_LENGTH = 1000, 20_000, 40_000


def other_base(rng: random.Random, base: int) -> int:
    return rng.choice(b"ACGT".replace(bytes([base]), b""))


def descendant(rng: random.Random, genome: bytes) -> tuple[list[bytes], set[tuple[int, str]]]:
    """Contigs on either strand, and their substitutions. No indel is near one, so each has one spelling."""
    letters, snps = bytearray(genome), set[tuple[int, str]]()
    places = rng.sample(range(100, len(genome) - 100), len(genome) // SNP_SPACING)
    for at in places:
        letters[at] = other_base(rng, genome[at])
        snps.add((at, chr(letters[at])))
    taken = {at // 50 + near for at in places for near in (-1, 0, 1)}
    blocks = rng.sample(range(2, len(genome) // 50 - 2), len(genome) // INDEL_SPACING)
    for at in sorted((50 * block for block in blocks if block not in taken), reverse=True):
        length = rng.randint(1, 12)
        deleted, inserted = rng.choice([(length, b""), (0, bytes(rng.choices(b"ACGT", k=length)))])
        letters[at : at + deleted] = inserted
    cuts = [0, *sorted(rng.sample(range(1, len(letters)), len(letters) // CONTIG_LENGTH)), len(letters)]
    contigs = [bytes(letters[start:end]) for start, end in pairwise(cuts)]
    rng.shuffle(contigs)
    return [rng.choice([contig, contig.translate(COMPLEMENT)[::-1]]) for contig in contigs], snps


def windows(records: list[bytes], length: int) -> Iterator[bytes]:
    starts = ((record, start) for record in records for start in range(0, len(record) - length + 1, length))
    return (window for record, start in starts if not (window := record[start : start + length]).strip(b"ACGT"))


def write_scheme(folder: Path, loci: list[bytes], alleles: int) -> None:
    """The first allele of a locus is as given. Each later one has up to four substitutions more than an earlier one."""
    rng = random.Random(1)
    folder.mkdir()
    for number, locus in enumerate(loci):
        own = [locus]
        while len(own) < alleles:
            letters = bytearray(rng.choice(own))
            for at in rng.sample(range(len(letters)), rng.randint(1, 4)):
                letters[at] = other_base(rng, letters[at])
            own += [] if letters in own else [bytes(letters)]
        records = (b">locus%d_%d\n%b\n" % (number, index, letters) for index, letters in enumerate(own, 1))
        (folder / f"locus{number}.tfa").write_bytes(b"".join(records))
