#!/usr/bin/env bash
# Runs the benchmark's commands on small texts. Needs the tools, pysam, and the module that make test builds.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make --silent bench BENCH_OPTIONS=--brief > /dev/null
python3 bench/chart.py bench/results.tsv "$work/chart.svg"
cmp "$work/chart.svg" docs/chart.svg
python3 bench/hard_texts.py "$work/hard"
python3 bench/every_tool.py target/sample.txt "$work/hard/gaps-1x" > /dev/null
fasta2slp sample/*.fa -o "$work/genomes.slp"
PYTHONPATH=target/python python3 bench/regions.py "$work/genomes.slp" > /dev/null
echo "ok: the benchmark's scripts"
