#!/usr/bin/env bash
# run.sh FOLDER FILE...: runs the pipeline on FASTA files or on any one file, and verifies the parse.
set -euo pipefail
out=$1
shift
mkdir -p "$out"

if cause=$(fasta2slp -o "$out/g.slp" -- "$@" 2>&1); then
    [ -z "$cause" ] || echo "$cause"
    is_fasta=true
else
    txt2slp -o "$out/g.slp" -- "$@"
    echo "Read as plain bytes ($cause)"
    is_fasta=false
fi
slp-balance < "$out/g.slp" | tee "$out/balanced.slp" | slp2lcg | tee "$out/g.lcg" | lcg2lz -o "$out/t.lz"

value() { slp-stat "$out/$1" | awk -v key="$2" '$1 == key { print $2 }'; }
printf '%-14s %14s bytes\n' text "$(value g.slp text_length)"
for stage in g.slp:rules balanced.slp:rules g.lcg:rules t.lz:phrases; do
    file=${stage%:*} key=${stage#*:}
    printf '%-14s %14d bytes %12s %s\n' "$file" "$(wc -c < "$out/$file")" "$(value "$file" "$key")" "$key"
done

slp-stat --check "$out/t.lz" > /dev/null
if $is_fasta; then
    slp2fasta "$out/t.lz" | cmp - <(slp2fasta "$out/g.slp")
else
    slp-expand "$out/t.lz" | cmp -- - "$1"
fi
echo "Verified: $out/t.lz is the greedy parse, and gives the text back."
