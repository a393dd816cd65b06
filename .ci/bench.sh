#!/usr/bin/env bash
# Runs the benchmark's commands on small texts. Needs the tools, pysam, and the module that make test builds.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make --silent bench BENCH_OPTIONS=--brief > /dev/null
mkdir "$work/genomes"
cp sample/{COL,JH1,N315}.fa "$work/genomes"
echo '*.fai' > "$work/genomes/.gitignore"
python3 bench/texts.py genome 3 sample-cohort/chr20.fa.gz > "$work/genome"
head -n 20 sample/COL.fa > "$work/gene.fa"
printf 'pair\tAGCATTAGTTGTATTTTTAGG\tTTTTCTTTTTCAGCTTC\n' > "$work/pairs.tsv"
BENCH_PATIENCE=0.01 python3 bench/bench.py --release target/release --reference sample-cohort/chr20.fa.gz \
    --genes "$work/gene.fa" --primers "$work/pairs.tsv" --save "$work/rows.tsv" \
    "$work/genome" "$work/genomes" sample-cohort/calls.vcf.gz > /dev/null
fasta2slp sample/*.fa -o "$work/genomes.slp"
fasta2slp sample-virus/genomes.fa.gz -o "$work/virus.slp"
BENCH_PATIENCE=0.01 python3 bench/lab.py --virus "$work/virus.slp" sample-virus/spike.{fa,gff3} --genome sample/COL.fa \
    --bacteria "$work/genomes.slp" --copies "$work/genomes.slp" "$work/gene.fa" > /dev/null
if python3 bench/targets.py "$work/rows.tsv" > /dev/null 2>&1; then
    echo "targets without rows were taken for met" >&2
    exit 1
fi
python3 bench/chart.py bench/results.tsv "$work/chart.svg"
cmp "$work/chart.svg" docs/chart.svg
python3 bench/hard_texts.py "$work/hard"
python3 bench/every_tool.py target/sample.txt "$work/hard/gaps-1x" > /dev/null
PYTHONPATH=target/python python3 bench/regions.py "$work/genomes.slp" > /dev/null
echo "ok: the benchmark's scripts"
