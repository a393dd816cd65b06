#!/usr/bin/env bash
# chromosomes.sh FIRST.slp COUNT FOLDER: parses COUNT renamed copies of a cohort's chromosome as one text, and checks
# that parse. Prints rows in the form of results.tsv. Needs what make bench builds.
set -euo pipefail
export COUNT=$2 CHROMOSOMES
mkdir -p "$3"
CHROMOSOMES=$(realpath "$3")
ln -sf "$(realpath "$1")" "$CHROMOSOMES/first.slp"
cd "$(dirname "$0")/.."
PATH=$PWD/target/release:$PWD/bench/target/release:$PATH

step() { cargo test --locked --lib "chromosomes::$1" -- --ignored >&2; }

# parse NAME LABEL
parse() {
    local start lz=$CHROMOSOMES/$1.lz
    start=$(date +%s)
    meter "$CHROMOSOMES/peak" slp2lz -v "$CHROMOSOMES/$1.slp" -o "$lz"
    local seconds=$(($(date +%s) - start))
    read -r length phrases <<< "$(slp-stat "$lz" | grep -Ew 'text_length|phrases' | cut -f 2 | xargs)"
    read -r peak cpu < "$CHROMOSOMES/peak"
    printf '%s\t%s\tslp2lz\t%s\t%s\t%s\t%s\t%s\n' "$2" "$length" "$seconds" "$peak" "$phrases" "$(wc -c < "$lz")" "$cpu"
}

step write_all_chromosomes
parse first "one chromosome"
parse all "all chromosomes"
step check_all_chromosomes
