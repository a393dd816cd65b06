# make -f lab.mk IN=assemblies SCHEME=folder GENES=genes.fa REFERENCE=reference.fa
all: types.tsv resistance.tsv snps.tsv

batch.slp: $(IN) $(wildcard $(IN)/*)
	fasta2slp $(IN) -o $@
types.tsv: batch.slp $(wildcard $(SCHEME)/*)
	slp-type --scheme $(SCHEME) $< -o $@
resistance.tsv: batch.slp $(GENES)
	slp-align -f $(GENES) --report $< -o $@
snps.tsv: batch.slp $(REFERENCE)
	slp-dist --snps -f $(REFERENCE) $< -o $@
