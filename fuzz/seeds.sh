#!/usr/bin/env bash
# Writes a few valid inputs for each fuzz target under the given folder. Needs the tools on PATH.
set -euo pipefail
mkdir -p "$1" && cd "$1"
mkdir -p container rules tsv pairs repair lazy_avlg fasta region rlbwt bre patterns vcf gfa gff in_place cdawg

printf '>a note\nACGTacgtAC\nGTACGTAAAA\nAAC\n>b\n>c\nACGTACGTACGGT\n' > fasta/plain
printf '\xef\xbb\xbf;old\r\n>a\r\nAC GT\r\n\r\nN-*\r\n' > fasta/untidy
gzip < fasta/plain > fasta/gzip
printf '\xff\xfe>\0a\0\r\0\n\0A\0 \0c\0\n\0' > fasta/utf16
tar -cf - fasta/plain | gzip > fasta/tar
fasta2slp fasta/untidy fasta/utf16 > container/lossless
fasta2slp fasta/plain | tee container/slp | slp2lcg | tee container/lcg | lcg2lz > container/lz
printf 'A -> "ab" # two\nB -> A "c\\n\\x00" A\nS -> B^1000000 A^77 "z"\n' > rules/runs
slp-import --from rules rules/runs | slp2lcg --variant unpaused | tee container/runs | lcg2lz > container/long
slp-export --to rules container/lcg > rules/exported
slp-export --to tsv container/lz > tsv/exported
printf abracadabra | txt2slp | slp-export --to cdawg > cdawg/exported
slp-export --to lazy-avlg container/slp > lazy_avlg/exported
for width in 32 40 64; do
    slp-export --to "pairs$width" container/lz > "pairs/$width"
done
for layout in repair bigrepair; do
    slp-export --to "$layout" container/slp -o "$layout"
    { printf '\4'; cat "$layout.C" "$layout.R"; } > "repair/$layout"
    rm "$layout.C" "$layout.R"
done
printf 'a@s:2-1,000' > region/sample
printf '{a:1}:1-1.5k' > region/braces
slp2bwt container/slp > rlbwt/text
slp2bwt --dna container/slp | tee rlbwt/both | slp-export --to bre > bre/both
slp2bwt --dna --forward-only container/slp | tee rlbwt/forward | slp-export --to bre > bre/forward
printf '>p one\nGAAT\nTC\n>q\nacgtn\n' > patterns/fasta
printf 'ACG\r\n\r\nGRN\n' > patterns/lines
printf 'name,sequence\n"a",GAATTC\nb,ACG\n' > patterns/table
printf '@r\nGAATTC\n+\nIIIIII\n' > patterns/fastq
printf 'a\t1\t5\tname\t0\t-\ts' > region/bed
fasta2slp --pairs fasta/plain > container/pairs
cp container/slp container/lossless in_place
printf '>a\nGATTACAGGCTTAGACGTCCTAGCATTGCCTCGGA\n>y\nTCCGAGGCaatgCTAGGACGTCTAAGCCTGTAATC\n' |
    fasta2slp --orient | tee in_place/oriented | slp2lz > container/oriented
tr ' ' '\t' > vcf/text << END
##fileformat=VCFv4.2
##contig=<ID=1>
##contig=<ID=2>
##INFO=<ID=END,Number=1,Type=Integer,Description="End">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT A B
1 2 . ATT A,* . PASS . GT 0|1 2/1
1 4 . T TGG . . . GT 1|1 .|0
1 6 . C <DEL> . . END=11 GT 0|1 0|0
2 1 . C G . . . GT 1 0
END
if hash bcftools 2> /dev/null; then
    bcftools view --no-version -Ob vcf/text | gzip -d > vcf/bcf
fi
printf 'H\tVN:Z:1.1\nS\t1\tGATT\nS\tb\tacN\nL\t1\t+\tb\t-\t0M\nP\ta#1#x\t1+,b-,1+\t*\nW\ta\t2\tx\t0\t7\t>1<b\n' > gfa/both
printf 'c\t.\tCDS\t%s\t%s\t.\t+\t%s\tID=x;gene=a%%20b;transl_table=11\n' 1 31 0 38 63 2 > gff/spliced
