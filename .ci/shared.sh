#!/usr/bin/env bash
# shared.sh FOLDER: checks the tools against real data with known answers.
set -euo pipefail
shared=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

expect() {
    # A command that fails inside an argument leaves nothing, or the digest of nothing.
    if [ -z "$3" ] || [ "$3" = "$(digest < /dev/null)" ] || [ "$2" != "$3" ]; then
        echo "$1: got $2, expected $3" >&2
        exit 1
    fi
    echo "ok: $1"
}
digest() { sha256sum | cut -d ' ' -f 1; }
# answer TEXT PARSE COLUMN
answer() { awk -v text="$1" -v parse="$2" -v column="$3" '$1 == text && $4 == parse { print $column }' "$shared/corpus/expected.tsv"; }
# sorted TEXT COLUMNS
sorted() { grep -w "^$1" "$shared/corpus/suffix-order.tsv" | cut -f "$2"; }

for text in covid100m gono100m; do
    python3 "$shared/corpus/make-corpus" $text | txt2slp > "$work/$text.slp"
    slp-balance < "$work/$text.slp" | slp2lcg | lcg2lz > "$work/t.lz"
    expect "$text" "$(slp-export --to tsv "$work/t.lz" | digest)" "$(answer $text overlap 6)"
    slp2lz "$work/$text.slp" | cmp - "$work/t.lz"
    expect "$text, BWT" "$(slp2bwt "$work/$text.slp" | slp-export --to tsv | digest)" "$(sorted $text 3)"
    expect "$text, lexicographic parse" "$(slp2lex "$work/$text.slp" | digest)" "$(sorted $text 5)"
    measures=$(slp-stat --measures "$work/$text.slp" | grep -Ew 'r|v|delta_k|delta_substrings' | cut -f 2 | paste -s)
    expect "$text, measures" "$measures" "$(sorted $text 2,4,6,7)"
done
txt2slp "$shared/interop/long-block.bin" | slp2lcg | lcg2lz | slp-expand | cmp - "$shared/interop/long-block.bin"

for text in saureus sars; do
    python3 "$shared/corpus/make-corpus" $text | txt2slp > "$work/g.slp"
    slp-balance < "$work/g.slp" | slp2lcg > "$work/g.lcg"
    lcg2lz "$work/g.lcg" > "$work/overlap.lz"
    lcg2lz --no-overlap "$work/g.lcg" > "$work/no-overlap.lz"
    for parse in overlap no-overlap; do
        expect "$text, $parse" "$(slp-export --to tsv "$work/$parse.lz" | digest)" "$(answer $text $parse 6)"
    done
    expect "$text, back to the text" "$(slp-expand "$work/overlap.lz" | digest)" "$(answer $text overlap 3)"
done

for parse in overlap no-overlap; do
    option=${parse#overlap}
    for route in "slp2lz" "slp2lz --algorithm scan" "slp2lcg --algorithm stream --seed 5 | lcg2lz" "slp2lcg --variant unpaused | lcg2lz"; do
        bash -o pipefail -c "$route ${option:+--$option}" < "$work/g.slp" | cmp - "$work/$parse.lz"
        echo "ok: sars, $parse, by $route"
    done
done
expect "sars from FASTA" "$(fasta2slp "$shared/corpus/sars-cov-2.fa.xz" | slp-expand | digest)" "$(answer sars overlap 3)"
fasta2slp "$shared/corpus/sars-cov-2.fa.xz" | slp2lz | slp2fasta | cmp - <(xz -dc "$shared/corpus/sars-cov-2.fa.xz")

lz2slp "$shared/corpus/gono.lz" | tee "$work/gono.slp" | slp2lz > "$work/gono.lz"
expect "gono" "$(slp-export --to tsv "$work/gono.lz" | digest)" "$(answer gono overlap 6)"
expect "gono's table" "$(slp2fasta --list "$work/gono.lz" | digest)" "$(slp2fasta --list "$shared/corpus/gono.lz" | digest)"
expect "gono is no larger than MBGC's" "$(($(wc -c < "$work/gono.lz") <= 3718026))" 1

region=$(slp2fasta --list "$work/gono.lz" | awk 'NR == 40000 { print $2 "@" $1 ":11-160" }')
expect "a region of gono, in place" "$(slp2fasta "$work/gono.slp" "$region" | digest)" "$(slp2fasta "$work/gono.lz" "$region" | digest)"

questions=$shared/questions
slp-align -f "$questions/gono-genes.fa" --min-cover 10 "$work/gono.slp" > "$work/genes.paf"
# aligned GENE SAMPLE: the stretches of the gene that the sample has
aligned() { awk -v gene="$1" -v sample="sm:Z:$2" '$1 == gene && $16 == sample { print $3 "-" $4 }' "$work/genes.paf" | sort -nu | xargs; }
carriers=$(slp-align -f "$questions/gono-genes.fa" --carriers "$work/gono.slp" | grep -Ew 'penA|gyrA' | cut -f 3 | xargs)
expect "every gono sample has penA and gyrA" "$carriers" "1102 1102"
expect "gyrA in two pieces" "$(aligned gyrA GCGS0992)" "0-335 584-2751"
expect "a part of the 23S rRNA" "$(aligned 23S-part GCGS0343 | awk -F '[- ]' '{ print $2 - $1 }')" 932
slp-expand "$shared/corpus/covid.fa.slp" | fasta2slp -q > "$work/covid.slp"
commonest=$(slp-align -f "$questions/spike-locus.fa" --per record --alleles "$work/covid.slp" | grep -v '^#' | sed -n 1p)
expect "covid's commonest allele under a primer" "$(grep -c $'\t21849\t.*del129-134' <<< "$commonest")" 1
slp2fasta --sample GCGS0500 "$work/gono.slp" > "$work/query.fa"
expect "a genome's nearest" "$(slp-dist --query "$work/query.fa" --nearest 1 "$work/gono.slp" | tail -n 1 | cut -f 2,5,6 | xargs)" "GCGS0500 0 0"

expect "resistance beside a run of N" \
    "$(slp-align -f "$questions/gyrA-susceptible.fa" --translate --report --sample GCGS0992 "$work/gono.slp" | tail -n 1 | cut -f 9,10 | xargs)" \
    "split S91F,D95G"
expect "D614G in covid" \
    "$(slp2vcf -f "$questions/wuhan.fa" --gff "$questions/wuhan.gff3" --per record --to counts -r MN908947.3:23403-23403 "$work/covid.slp" |
        grep -c $'\t23403\tA\tG\t.*S:D614G')" 1
"$shared/faults/run" "$shared/faults/safe"
"$shared/faults/run" "$shared/faults/align"

fasta2slp "$shared/corpus/chr20.fa.gz" | slp2lz > "$work/t.lz"
expect "chr20, by slp2lz" "$(slp-export --to tsv "$work/t.lz" | digest)" "$(answer chr20 overlap 6)"
fasta2slp "$shared/corpus/chr20.fa.gz" | slp-balance | slp2lcg | lcg2lz > "$work/t.lz"
expect "chr20" "$(slp-export --to tsv "$work/t.lz" | digest)" "$(answer chr20 overlap 6)"
vcf2slp -q -f "$shared/corpus/chr20.fa.gz" -r 20:1000000-4000000 "$shared/corpus/1000-genomes.vcf.gz" | slp2lz > "$work/t.lz"
expect "600 haplotypes from a VCF" "$(slp-export --to tsv "$work/t.lz" | digest)" "$(answer human overlap 6)"
expect "a region of the reference in each of them" "$(slp2fasta --on-reference "$work/t.lz" 20:3063202-3065370 | grep -v '>' | digest)" \
    "$(vcf2slp -q -f "$shared/corpus/chr20.fa.gz" -r 20:3063202-3065370 "$shared/corpus/1000-genomes.vcf.gz" | slp2fasta -n 60 | grep -v '>' | digest)"
expect "carriers of P32T in ITPA" \
    "$(slp2vcf -f "$shared/corpus/chr20.fa.gz" --gff "$questions/itpa.gff3" --to counts "$work/t.lz" | grep ITPA:P32T | cut -f 5)" 34
expect "a pangenome graph" "$(gfa2slp "$shared/interop/chr6.C4.gfa.xz" | slp-expand | digest)" \
    c66420b5cb8e06084bbfccd378caa8bb9041327b00002243ecab89afb680d973

for file in repair bigrepair lazy-avlg.slg pairs40.lz77 pairs64.lz77; do
    expect "$file" "$(slp-import --from "${file%.*}" "$shared/interop/$file" | slp-expand | digest)" \
        8c184ac9ab8bad9b136a06b18946dc207eb1492b1fa8ad434996bd5212225173
done

slp-import --from repair "$shared/interop/repair" > "$work/g.slp"
slp2bwt "$work/g.slp" | slp-export --to bigbwt -o "$work/big"
xz -dc "$shared/interop/bigbwt.bwt.xz" | cmp - "$work/big.bwt"
cmp "$shared/interop/bigbwt.ssa" "$work/big.ssa"
cmp "$shared/interop/bigbwt.esa" "$work/big.esa"
slp2bwt --dna "$work/g.slp" | slp-export --to bre | cmp - "$shared/interop/ropebwt3.bre"
slp2bwt --dna --forward-only "$work/g.slp" | slp-export --to bre | cmp - "$shared/interop/ropebwt3-forward.bre"
slp-import --from bre "$shared/interop/ropebwt3.bre" | slp-export --to bre | cmp - "$shared/interop/ropebwt3.bre"
echo "ok: the files of Big-BWT and ropebwt3"
