"""BLAST as a peer: it screens a collection for genes as abricate runs it, with its database ready."""

import json
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import measure

OPTIONS = "-dust no -evalue 1e-20 -perc_identity 80 -qcov_hsp_perc 60 -max_target_seqs 1000000 -num_threads 2"
COLUMNS = "6 qseqid sseqid nident length qstart qend qlen"
# A pair of gene and sample counts if a hit is this good, which is safely above what both tools are asked for.
LEAST_IDENTITY, LEAST_COVER = 0.82, 0.65

Pairs = set[tuple[str, str]]


def numbered_genes(files: list[Path]) -> bytes:
    """The genes of FASTA files under the names g0, g1 and so on, since databases repeat names."""
    genes = [gene for file in files for gene in re.split(rb">.*", file.read_bytes())[1:]]
    return b"".join(b">g%d\n%b\n" % (number, b"".join(gene.split())) for number, gene in enumerate(genes))


def samples_of_records(archive: Path) -> list[str]:
    return [line.split("\t")[0] for line in measure.output_of(["slp2fasta", "--list", archive]).decode().splitlines()]


def make_database(archive: Path, database: Path) -> None:
    """Its sequences are named r0, r1 and so on."""
    number: measure.Command = ["awk", '{ print ">r" NR - 1; print }']
    build: measure.Command = ["makeblastdb", "-dbtype", "nucl", "-title", "all", "-out", database]
    measure.run_once([["slp-expand"], number, build], archive, database.with_suffix(".log"))


def good_pairs(hits: Path, samples: list[str]) -> Iterator[tuple[str, str]]:
    for line in hits.read_text().splitlines():
        gene, record, *numbers = line.split("\t")
        matches, columns, first, last, length = map(int, numbers)
        if matches >= LEAST_IDENTITY * columns and last - first + 1 >= LEAST_COVER * length:
            yield gene, samples[int(record[1:])]


def screen(task: str, genes: Path, archive: Path, folder: Path) -> tuple[measure.Cost, Pairs]:
    """What the screen costs and finds. It takes a second a genome, so a result that `folder` has is used again."""
    inputs = [genes.read_bytes(), measure.output_of(["slp2fasta", "--list", archive])]
    prints = [f"{zlib.crc32(data):08x}" for data in inputs]
    stem = "-".join([task, *prints])
    hits, cost_file, database = folder / f"{stem}.tsv", folder / f"{stem}.json", folder / f"database-{prints[1]}"
    if not cost_file.exists():
        make_database(archive, database)
        job: measure.Command = ["blastn", "-task", task, *OPTIONS.split(), "-outfmt", COLUMNS]
        cost = measure.run_once([[*job, "-db", database, "-query", genes]], None, hits)
        cost_file.write_text(json.dumps([cost.seconds, cost.peak]))
    return measure.Cost(*json.loads(cost_file.read_text())), set(good_pairs(hits, samples_of_records(archive)))
