"""Runs a lab's daily report beside minimap2, BLAST, DIAMOND and MUMmer, and prints what it costs and how well they agree.

Each group of jobs runs if its files are given. A peer runs on a few unpacked genomes, and its time is scaled to all.
A row that compares has the peer's findings as its count, and as its size those of them that we have too.
"""

import argparse
import random
import re
import shutil
import tempfile
from collections.abc import Set as AbstractSet
from itertools import islice
from pathlib import Path

import blast
import drafts
import measure
import minimap
from jobs import Bench
from results import EARLIER, Row, cost_table, save
from targets import target_table

FREE = measure.Cost(0, 0)


def rows_of(file: Path) -> list[list[str]]:
    return [line.split("\t") for line in file.read_text().splitlines() if not line.startswith(("#", "sample\t"))]


def names(archive: Path, per: str = "sample") -> list[str]:
    listed = measure.output_of(["slp2fasta", "--list" if per == "record" else "--list-samples", archive])
    return [line.split("\t")[per == "record"] for line in listed.decode().splitlines()]


def select(bench: Bench, chosen: list[str], name: str) -> Path:
    """The .slp of some samples or records, with their FASTA file beside it."""
    part = bench.folder / f"{name}.slp"
    part.write_bytes(measure.output_of(["slp-select", "-q", "--sample-file", "-", bench.slp], "\n".join(chosen).encode()))
    measure.run_once([["slp2fasta", "-q", part]], None, part.with_suffix(".fa"))
    return part


def fasta(file: Path, sequences: list[bytes]) -> Path:
    file.write_bytes(b"".join(b">q%d\n%b\n" % record for record in enumerate(sequences)))
    return file


def compare(bench: Bench, job: str, theirs: AbstractSet[object], ours: AbstractSet[object]) -> None:
    bench.add(f"{job}: found", FREE, len(theirs), len(theirs & ours))
    bench.add(f"{job}: more", FREE, len(theirs), len(ours - theirs))


def virus(bench: Bench, reference: Path, annotation: Path) -> None:
    records, paf = names(bench.slp, "record"), bench.folder / "minimap.paf"
    some = select(bench, random.Random(1).sample(records, min(1000, len(records))), "some")
    bench.add("minimap2, scaled", minimap.run(reference, some.with_suffix(".fa"), paf).times(len(records) / min(1000, len(records))))
    theirs, chosen = minimap.snps(paf), set(names(some, "record"))
    options: measure.Command = ["-q", "--per", "record", "-f", reference]
    bench.lines("slp-align, a genome in 1000", ["slp-align", *options, some])
    compare(bench, "minimap2's SNPs, by slp-align", theirs, minimap.snps_of_query(bench.other))
    bench.lines("slp2vcf --to table", ["slp2vcf", *options, "--gff", annotation, "--to", "table", bench.slp])
    called = ((row[0], change) for row in rows_of(bench.other) if row[0] in chosen for change in row[1].split(","))
    ours = {(name, int(change[1:-1]) - 1, change[-1]) for name, change in called if change != "."}
    compare(bench, "minimap2's SNPs, by slp2vcf", theirs, ours)
    query = select(bench, [records[len(records) // 2]], "query").with_suffix(".fa")
    bench.lines("slp-dist --snps --nearest 10", ["slp-dist", "--snps", *options, "--nearest", "10", "--query", query, bench.slp])


def outbreak(bench: Bench) -> None:
    samples = names(bench.slp)
    reference, some = select(bench, samples[:1], "reference").with_suffix(".fa"), samples[1 :: max(1, len(samples) // 10)]
    cost = minimap.run(reference, select(bench, some, "some").with_suffix(".fa"), bench.other)
    bench.add("minimap2, scaled", cost.times(len(samples) / len(some)))
    bench.lines("slp2vcf", ["slp2vcf", "-q", "-f", reference, bench.slp])
    bench.lines("slp-dist --snps", ["slp-dist", "-q", "--snps", "-f", reference, bench.slp])
    pairs = sorted((row for row in rows_of(bench.other) if row[2] != "."), key=lambda row: int(row[2]))
    # Ten of the closest hundredth.
    for first, second, snps, _ in pairs[:: max(1, len(pairs) // 1000)][: 10 if shutil.which("dnadiff") else 0]:
        files = [select(bench, [name], side).with_suffix(".fa") for name, side in [(first, "a"), (second, "b")]]
        cost, _ = measure.run_with_messages(["dnadiff", "-p", bench.folder / "pair", *files])
        [theirs] = re.findall(r"^TotalSNPs +(\d+)", (bench.folder / "pair.report").read_text(), re.MULTILINE)
        bench.add(f"dnadiff, {first} and {second}", cost, int(theirs), int(snps))


def windows(bench: Bench, release: Path | None) -> None:
    samples = names(bench.slp)
    every = list(drafts.windows(measure.output_of(["slp-expand", select(bench, samples[:1], "first")]).split(), 1000))
    queries, others = fasta(bench.folder / "windows.fa", every[:: max(1, len(every) // 200)][:200]), select(bench, samples[1:101], "others")
    bench.lines("slp-align, 200 windows", ["slp-align", "-q", "-f", queries, others])
    if release:
        bench.lines(EARLIER + "slp-align, 200 windows", [release / "slp-align", "-q", "-f", queries, others])
    database = bench.folder / "database"
    made = measure.run([["makeblastdb", "-dbtype", "nucl", "-in", others.with_suffix(".fa"), "-out", database]], None)
    found = measure.run([["blastn", "-task", "megablast", *blast.OPTIONS.split(), "-outfmt", "6", "-db", database, "-query", queries]], None)
    bench.add("megablast with its database, 200 windows", made + found)


def is_good(same: int, columns: int, first: int, last: int, length: int) -> bool:
    return same >= 0.83 * columns and last - first + 1 >= 0.65 * length


def proteins(bench: Bench, file: Path) -> None:
    samples, numbered = names(bench.slp), bench.folder / "proteins.fa"
    numbered.write_bytes(blast.numbered_genes([file]).replace(b"*", b""))
    bench.lines("slp-align, proteins", ["slp-align", "-q", "--report", "-f", numbered, bench.slp])
    one = select(bench, samples[-1:], "one")
    ours = {line.split(b"\t")[0].decode() for line in measure.output_of(["slp-align", "-q", "-f", numbered, one]).splitlines()}
    database = bench.folder / "database"
    measure.run_once([["makeblastdb", "-dbtype", "nucl", "-in", one.with_suffix(".fa"), "-out", database]], None, bench.other)
    job: measure.Command = ["tblastn", "-task", "tblastn-fast", "-db_gencode", "11", "-evalue", "1e-10", "-seg", "no"]
    cost = measure.run_once([[*job, "-outfmt", blast.COLUMNS, "-db", database, "-query", numbered]], None, bench.other)
    good = {row[0] for row in rows_of(bench.other) if is_good(*map(int, row[2:]))}
    bench.add("tblastn-fast, scaled", cost.times(len(samples)), len(good), len(good & ours))
    if shutil.which("diamond"):
        measure.run_once([["diamond", "makedb", "--quiet", "--in", numbered, "-d", database]], None, bench.other)
        job = ["diamond", "blastx", "--quiet", "-p", "2", "--long-reads", "-d", database, "-q", one.with_suffix(".fa")]
        bench.add("DIAMOND, scaled", measure.run_once([job], None, bench.other).times(len(samples)))


def types(bench: Bench, scheme: Path, published: Path) -> None:
    bench.lines("slp-type", ["slp-type", "-q", "--scheme", scheme, bench.slp])
    theirs, ours = ({(row[0], row[1]) for row in rows_of(file)} for file in [published, bench.other])
    bench.add("published types", FREE, len(theirs), len(theirs & ours))
    first = measure.output_of(["slp-expand", select(bench, names(bench.slp)[:1], "first")]).split()
    drafts.write_scheme(bench.folder / "core", list(islice(drafts.windows(first, 900), 2000)), 200)
    bench.lines("slp-type, a simulated scheme", ["slp-type", "-q", "--scheme", bench.folder / "core", bench.slp])


def descendants(bench: Bench, genome: Path) -> None:
    """Twenty simulated drafts of the first record of a FASTA file."""
    letters = measure.output_of(["slp-expand"], measure.output_of(["fasta2slp", "-q", genome])).split()[0].upper()
    rng, truth, folder = random.Random(1), minimap.Snps(), bench.folder / "drafts"
    folder.mkdir()
    for number in range(20):
        contigs, snps = drafts.descendant(rng, letters)
        name = fasta(folder / f"d{number}.fa", contigs).stem
        truth |= {(name, *snp) for snp in snps}
    measure.run_once([["fasta2slp", "-q", folder]], None, bench.slp)
    bench.lines("slp2vcf --to table", ["slp2vcf", "-f", fasta(bench.folder / "genome.fa", [letters]), "--to", "table", bench.slp])
    called = ((row[0], change) for row in rows_of(bench.other) for change in row[1].split(",") if change != ".")
    compare(bench, "true SNPs", truth, {(name, int(change[1:-1]) - 1, change[-1]) for name, change in called})


def haplotypes(bench: Bench, chromosome: Path, annotation: Path, panel: Path) -> None:
    """The annotation is that of ITPA, and the panel has haplotypes of a stretch around it."""
    letters = measure.output_of(["slp-expand"], measure.output_of(["fasta2slp", "-q", chromosome])).split()[0]
    piece = fasta(bench.folder / "piece.fa", [letters[1_000_000:1_100_000]])
    measure.run_once([["fasta2slp", piece]], None, piece.with_suffix(".slp"))
    bench.lines("slp-align, 100 kb in itself", ["slp-align", "-q", "-f", piece, piece.with_suffix(".slp")])
    first = min(int(row[3]) for row in rows_of(annotation)) - 1
    gene = fasta(bench.folder / "gene.fa", [letters[first - 3000 : first + 17_000]])
    bench.lines("slp-align, a gene of 20 kb", ["slp-align", "-q", "-f", gene, bench.slp])
    one = select(bench, names(bench.slp, "record")[:1], "one").with_suffix(".fa")
    bench.add("minimap2, that gene in one haplotype", minimap.run(one, gene, bench.other))
    cost = measure.run([["slp2vcf", "-f", chromosome, "--gff", annotation, "--to", "counts", panel]], None, bench.other)
    bench.add("slp2vcf, carriers of P32T", cost, sum(int(row[4]) for row in rows_of(bench.other) if "ITPA:P32T" in row[6]))


def copies(bench: Bench, gene: Path) -> None:
    """minimap2's copies are its hits that have the base at nine tenths of the gene, since a copy may come in pieces."""
    bench.lines("slp-align --report", ["slp-align", "-q", "--report", "-f", gene, bench.slp])
    ours, paf = len(rows_of(bench.other)), bench.folder / "minimap.paf"
    measure.run_once([["slp2fasta", bench.slp]], None, bench.other)
    cost = measure.run_once([["minimap2", "-v", "0", "-c", "-x", "asm20", "-N", "100000", "-p", "0.3", bench.other, gene]], None, paf)
    bench.add("minimap2's copies", cost, sum(int(line[2]) <= 0.9 * int(line[1]) < int(line[3]) for line in minimap.lines(paf)), ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--virus", nargs=3, type=Path, metavar=("SLP", "FASTA", "GFF"), help="a genome a record")
    parser.add_argument("--bacteria", type=Path, metavar="SLP", help="assemblies of one species")
    parser.add_argument("--proteins", type=Path, metavar="FASTA", help="to search the bacteria for")
    parser.add_argument("--scheme", nargs=2, type=Path, metavar=("FOLDER", "TSV"), help="with each sample's known type")
    parser.add_argument("--genome", type=Path, metavar="FASTA", help="a whole bacterial genome, to simulate drafts of")
    parser.add_argument("--haplotypes", nargs=4, type=Path, metavar=("SLP", "FASTA", "GFF", "PANEL"), help="of chr20")
    parser.add_argument("--copies", nargs=2, type=Path, metavar=("SLP", "FASTA"), help="a gene with several a sample")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="also run the tools of the last release")
    parser.add_argument("--save", type=Path, help="also write the rows to this file")
    args, rows = parser.parse_args(), list[Row]()
    if (args.proteins or args.scheme) and not args.bacteria:
        parser.error("--proteins and --scheme need --bacteria")
    with tempfile.TemporaryDirectory() as folder:

        def on(name: str, archive: Path | None) -> Bench:
            if args.save:
                save(rows, args.save)
            bench = Bench(name, Path(tempfile.mkdtemp(dir=folder)), rows)
            bench.slp = archive or bench.slp
            return bench

        if args.virus:
            virus(on("virus", args.virus[0]), *args.virus[1:])
        if args.genome:
            descendants(on("simulated drafts", None), args.genome)
        if args.haplotypes:
            haplotypes(on("haplotypes", args.haplotypes[0]), *args.haplotypes[1:])
        if args.copies:
            copies(on("copies", args.copies[0]), args.copies[1])
        if args.scheme:
            types(on("bacteria", args.bacteria), *args.scheme)
        if args.bacteria:
            windows(on("bacteria", args.bacteria), args.release)
            outbreak(on("bacteria", args.bacteria))
        if args.proteins:
            proteins(on("bacteria", args.bacteria), args.proteins)
    if args.save:
        save(rows, args.save)
    print(cost_table(rows), target_table(rows), sep="\n\n")


if __name__ == "__main__":
    main()
