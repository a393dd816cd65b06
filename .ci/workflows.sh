#!/usr/bin/env bash
# Runs both batch workflows on the sample, and compares them with the single pipeline.
set -euo pipefail
export LC_ALL=C
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

genomes="$work/my genomes"
cp -R sample "$genomes"
mkdir "$genomes/s1" "$genomes/s2"
mv "$genomes/COL.fa" "$genomes/s1/c{x}.fa"
mv "$genomes/JH1.fa" "$genomes/s2/c{x}.fa"
gzip < "$genomes/N315.fa" > "$genomes/6259_5#6.fsa_nt.gz"
snakemake=(snakemake --quiet all --snakefile scripts/snakemake/Snakefile --directory "$work/snakemake" --cores 2
    --config genomes="$genomes" files_per_shard=3 fan_in=2)

single_pipeline() {
    find "$genomes" -type f ! -name README.md | sort | fasta2slp --files-from - | slp-balance | slp2lcg | lcg2lz > "$work/t.lz"
}

compare() {
    cmp "$work/$1/collection.lz" "$work/t.lz"
    slp-stat --per-record "$work/t.lz" | cmp - "$work/$1/records.tsv"
    echo "ok: $1, $2"
}

for state in "a first run" "a genome replaced by an older file"; do
    if [ "$state" != "a first run" ]; then
        printf '>older\nACGT\n' >> "$genomes/TW20.fa"
        touch -t 200001010000 "$genomes/TW20.fa"
    fi
    single_pipeline
    make --silent -j 2 -f scripts/batch.mk IN="$genomes" OUT="$work/make"
    "${snakemake[@]}"
    compare make "$state"
    compare snakemake "$state"
done

# A genome whose name sorts first redoes one shard, and samples that leave are named and kept.
cp sample/RF122.fa "$genomes/!first.fa"
touch "$work/before"
"${snakemake[@]}"
[ "$(find "$work/snakemake/tree/0" -type f -newer "$work/before" | wc -l)" = 1 ]
cp "$work/snakemake/collection.lz" "$work/whole.lz"
rm "$genomes/!first.fa"
"${snakemake[@]}" 2> "$work/log"
grep -qx '!first' "$work/log"
cmp "$work/whole.lz" "$work/snakemake/collection.lz.1"
echo "ok: snakemake, a genome added and removed"

mkdir "$work/calls"
{ gzip -dc sample-cohort/chr20.fa.gz && printf '>19\nACGT\n'; } > "$work/reference.fa"
cp sample-cohort/calls.vcf.gz "$work/calls"
gzip -dc sample-cohort/calls.vcf.gz | awk -v OFS='\t' '/^#/ { print } END { $1 = 19; $2 = 2; $4 = "C"; $5 = "T"; print }' > "$work/calls/19.vcf"
vcf2slp -q -f "$work/reference.fa" "$work"/calls/* | slp2lz > "$work/t.lz"
snakemake --quiet all --snakefile scripts/snakemake/Snakefile --directory "$work/cohort" --cores 2 \
    --config calls="$work/calls" reference="$work/reference.fa"
compare cohort "a VCF for each chromosome"

# Each job is a process of its own, as on a cluster, and a file appears before the first starts.
single_pipeline
cat > "$work/submit" <<END
#!/bin/sh
cp "$PWD/sample/COL.fa" "$genomes/0-late.fa"
exec sh "\$1" 2>> "$work/jobs.log"
END
chmod +x "$work/submit"
"${snakemake[@]}" --executor cluster-sync --cluster-sync-submit-cmd "$work/submit" --jobs 2 --seconds-between-status-checks 1 ||
    { cat "$work/jobs.log" >&2 && exit 1; }
compare snakemake "a file added during a run"
