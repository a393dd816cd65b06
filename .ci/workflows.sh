#!/usr/bin/env bash
# Runs both batch workflows on the sample, and compares them with the single pipeline.
set -euo pipefail
export LC_ALL=C
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fasta2slp sample/*.fa | slp-balance | slp2lcg | lcg2lz > "$work/t.lz"
make --silent -j 2 -f scripts/batch.mk IN=sample OUT="$work/make"
snakemake --quiet all --snakefile scripts/snakemake/Snakefile --directory "$work/snakemake" --cores 2 \
    --config genomes="$PWD/sample" files_per_shard=2 fan_in=2
for workflow in make snakemake; do
    cmp "$work/$workflow/collection.lz" "$work/t.lz"
    slp-stat --per-record "$work/t.lz" | cmp - "$work/$workflow/records.tsv"
    echo "ok: $workflow"
done
