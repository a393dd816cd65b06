"""minimap2 as a peer, and the substitutions in lines of PAF."""

import re
from collections.abc import Iterator
from pathlib import Path

import measure

COMPLEMENT = str.maketrans("acgt", "tgca")
# A record's name, a position of the reference from 0, and the base that the record has there.
Snps = set[tuple[str, int, str]]


def run(reference: Path, queries: Path, target: Path) -> measure.Cost:
    command: measure.Command = ["minimap2", "-v", "0", "-t", "2", "-c", "--cs", "-x", "asm20", reference, queries]
    return measure.run_once([command], None, target)


def substitutions(line: list[str]) -> Iterator[tuple[int, int, str, str]]:
    """Each by how far into the target and into the query it lies, with their bases."""
    in_target = in_query = 0
    for kind, rest in re.findall(r"([:*+-])(\w+)", next(tag for tag in line if tag.startswith("cs:Z:"))[5:]):
        if kind == "*" and set(rest) <= set("acgt"):
            yield in_target, in_query, rest[0], rest[1]
        length = int(rest) if kind == ":" else 1 if kind == "*" else len(rest)
        in_target += length * (kind != "+")
        in_query += length * (kind != "-")


def lines(paf: Path) -> Iterator[list[str]]:
    return (line.split("\t") for line in paf.read_text().splitlines())


def snps(paf: Path) -> Snps:
    """Of genomes that minimap2 has aligned to a reference."""
    primary = (line for line in lines(paf) if "tp:A:P" in line)
    return {(line[0], int(line[7]) + at, new.upper()) for line in primary for at, _, _, new in substitutions(line)}


def snps_of_query(paf: Path) -> Snps:
    """Of a reference that slp-align has aligned to genomes."""
    found = Snps()
    for line in lines(paf):
        for _, at, new, _ in substitutions(line):
            forward = (line[5], int(line[2]) + at, new.upper())
            found.add(forward if line[4] == "+" else (line[5], int(line[3]) - 1 - at, new.translate(COMPLEMENT).upper()))
    return found
