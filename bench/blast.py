"""BLAST as a peer: it screens a collection for genes with abricate's options, and its database ready."""

import re
from pathlib import Path

import measure

# For a search of genomes that are the database, which wants every hit.
OPTIONS = "-dust no -evalue 1e-20 -perc_identity 80 -qcov_hsp_perc 60 -max_target_seqs 1000000 -num_threads 2"
# abricate keeps the best hit of each stretch of a genome. The genome is its query, and the genes are its database.
ABRICATE = "-dust no -evalue 1e-20 -perc_identity 80 -culling_limit 1 -num_threads 2"
COLUMNS = "6 qseqid sseqid nident length qstart qend qlen"
# A pair of gene and sample counts if a hit is this good, which is safely above what both tools are asked for.
LEAST_IDENTITY, LEAST_COVER = 0.82, 0.65

Pairs = set[tuple[str, str]]


def numbered_genes(files: list[Path]) -> bytes:
    """The genes of FASTA files under the names g0, g1 and so on, since databases repeat names."""
    genes = [gene for file in files for gene in re.split(rb">.*", file.read_bytes())[1:]]
    return b"".join(b">g%d\n%b\n" % (number, b"".join(gene.split())) for number, gene in enumerate(genes))


def as_abricate(task: str, genes: Path, genomes: list[Path], folder: Path) -> tuple[measure.Cost, Pairs]:
    """One run for each genome. A pair has the stem of the genome's file."""
    database, hits, cost, pairs = folder / "genes", folder / "hits.tsv", measure.Cost(0, 0), Pairs()
    measure.run_once([["makeblastdb", "-dbtype", "nucl", "-in", genes, "-out", database]], None, hits)
    job: measure.Command = ["blastn", "-task", task, *ABRICATE.split(), "-outfmt", "6 sseqid nident length slen"]
    for genome in genomes:
        cost += measure.run_once([[*job, "-db", database, "-query", genome]], None, hits)
        for gene, *numbers in (line.split("\t") for line in hits.read_text().splitlines()):
            matches, columns, length = map(int, numbers)
            if matches >= LEAST_IDENTITY * columns and columns >= LEAST_COVER * length:
                pairs.add((gene, genome.stem))
    return cost, pairs
