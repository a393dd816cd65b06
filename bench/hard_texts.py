"""Writes simulated inputs that hurt this kind of index, each in two sizes, into a folder.

If costs follow the grammar, the large one of each pair costs as much per rule as the small one.
"""

import argparse
import random
from collections.abc import Callable, Iterator
from pathlib import Path

TO_DNA = bytes(b"ACGT"[byte % 4] for byte in range(256))


def dna(rng: random.Random, length: int) -> bytes:
    return rng.randbytes(length).translate(TO_DNA)


def random_bytes(rng: random.Random, scale: int) -> Iterator[bytes]:
    yield rng.randbytes(2_000_000 * scale)


def random_dna(rng: random.Random, scale: int) -> Iterator[bytes]:
    yield dna(rng, 5_000_000 * scale)


def rich_in_at(rng: random.Random, scale: int) -> Iterator[bytes]:
    """New DNA that is 80% A and T, as that of the malaria parasite is."""
    yield rng.randbytes(2_300_000 * scale).translate(b"A" * 102 + b"T" * 103 + b"C" * 25 + b"G" * 26)


def microsatellites(rng: random.Random, scale: int) -> Iterator[bytes]:
    """New DNA of which a fifth is short tandem repeats."""
    for _ in range(10_000 * scale):
        yield dna(rng, rng.randint(20, 300)) + (dna(rng, rng.randint(1, 6)) * 70)[: rng.randint(10, 70)]


def soft_masked(rng: random.Random, scale: int) -> Iterator[bytes]:
    """New DNA of which half is in lower case, with gaps and a few other codes."""
    for _ in range(3000 * scale):
        odd = rng.choices([b"", b"R", b"N" * 100], [50, 1, 1])[0]
        yield dna(rng, rng.randint(1, 600)) + odd + dna(rng, rng.randint(1, 600)).lower()


def satellites(rng: random.Random, scale: int) -> Iterator[bytes]:
    """New DNA of which a fifth is one array of a unit of 171 bases, each copy with 1% of its bases changed."""
    unit = dna(rng, 171)
    yield dna(rng, 1_600_000 * scale)
    for _ in range(2300 * scale):
        yield bytes(rng.choice(b"ACGT") if rng.random() < 0.013 else base for base in unit)


def gaps(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Stretches of about a megabase of N, no two alike, between short contigs."""
    for _ in range(10 * scale):
        yield dna(rng, 10_000) + b"N" * rng.randrange(900_000, 1_100_000)


def tandem_repeats(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Units of 1 to 6 letters, each repeated every number of times, in random order."""
    repeats = [
        (unit, times) for unit in [b"A", b"CA", b"GAT", b"AATG", b"CCTAA", b"TTAGGG"] for times in range(1, 700 * scale)
    ]
    rng.shuffle(repeats)
    for unit, times in repeats:
        yield unit * times + dna(rng, 8)


def long_period(rng: random.Random, scale: int) -> Iterator[bytes]:
    yield dna(rng, 300_000 * scale) * 100


def near_copies(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Genomes of 30 kb, each an earlier one with three changes."""
    genomes = [dna(rng, 30_000)]
    while len(genomes) < 1000 * scale:
        genome = bytearray(rng.choice(genomes))
        for _ in range(3):
            genome[rng.randrange(len(genome))] = rng.choice(b"ACGT")
        genomes.append(bytes(genome))
    return (genome + b"\n" for genome in genomes)


def short_records(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Reads of 50 to 150 letters from one genome of 100 kb."""
    genome = dna(rng, 100_000)
    for _ in range(100_000 * scale):
        start = rng.randrange(len(genome) - 150)
        yield genome[start : start + rng.randint(50, 150)] + b"\n"


def words(rng: random.Random, count: int) -> bytes:
    return b" ".join(b"w%d" % int(rng.paretovariate(0.4)) for _ in range(count)) + b"\n"


def growing_logs(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Every version of three files that gain a line each time: at the top, at the end, and at both."""
    for at_top, at_end in [(1, 0), (0, 1), (1, 1)]:
        version = b""
        for _ in range(300 * scale):
            version = words(rng, 8) * at_top + version + words(rng, 8) * at_end
            yield version


def edited_file(rng: random.Random, scale: int) -> Iterator[bytes]:
    """Every version of a file of about 1,000 lines, whose edits stay near each other and are at times undone."""
    lines, at = [words(rng, 6) for _ in range(1000)], 0
    for _ in range(1000 * scale):
        at = (at + rng.randint(-3, 5) if rng.random() < 0.8 else rng.randrange(len(lines))) % len(lines)
        before = lines[:]
        lines[at : at + rng.randint(0, 2)] = [words(rng, 6) for _ in range(rng.randint(0, 2))]
        yield b"".join(lines)
        if rng.random() < 0.1:
            lines = before


TEXTS: list[Callable[[random.Random, int], Iterator[bytes]]] = [
    random_bytes,
    random_dna,
    rich_in_at,
    microsatellites,
    soft_masked,
    satellites,
    gaps,
    tandem_repeats,
    long_period,
    near_copies,
    short_records,
    growing_logs,
    edited_file,
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder: Path = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for text in TEXTS:
        for scale, size in [(1, "1x"), (10, "10x")]:
            with (folder / f"{text.__name__.replace('_', '-')}-{size}").open("wb") as out:
                out.writelines(text(random.Random(1), scale))


if __name__ == "__main__":
    main()
