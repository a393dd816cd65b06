# Turns a folder of genomes, or of a cohort's calls, into one LCG, one parse and a per-record table:
#
#     make -j 8 -f batch.mk IN=genomes OUT=results [INCLUDE='*.fna.gz *.fa'] [EXCLUDE='old']
#     make -j 8 -f batch.mk IN=calls REFERENCE=reference.fa.gz OUT=results
#
# It takes the genomes under IN as fasta2slp does, and names the files that it leaves out. Each gets
# an LCG of its own, and those are joined in a tree, so a new or changed file redoes one path of the
# tree. With a REFERENCE it takes the VCF and BCF files under IN, one for each chromosome.
#
# FASTA_OPTIONS, VCF_OPTIONS and LCG_OPTIONS go to fasta2slp, vcf2slp and slp2lcg. If samples leave
# the collection, it says which, and keeps the earlier parse as collection.lz.1, then .2. A second run
# on the same OUT waits for the first, where flock is installed.

SHELL := bash
.SHELLFLAGS := -o pipefail -c
MAKEFLAGS += --no-builtin-rules
OUT ?= slpkit-results

quote = '$(subst ','\'',$1)'
# This file's path may have spaces, and other makefiles may be listed before it.
here := $(shell list=$(call quote,$(MAKEFILE_LIST)); until [[ -f $$list || $$list != *' '* ]]; do list=$$(cut -d ' ' -f 2- <<< "$$list"); done; dirname -- "$$list")
# Not every shell expands the tilde in NAME=~/path.
at_home = $(if $(filter ~ ~/%,$(firstword $1)),$(HOME)$(patsubst ~%,%,$1),$1)
override OUT := $(call at_home,$(value OUT))
reference := $(call quote,$(call at_home,$(value REFERENCE)))
plan := $(call quote,$(call at_home,$(value IN))) $(call quote,$(OUT)) $(reference)
plan += $(call quote,$(LCG_OPTIONS) $(FASTA_OPTIONS)$(VCF_OPTIONS))
plan += $(foreach pattern,$(value INCLUDE),$(call quote,--include=$(pattern))) $(foreach pattern,$(value EXCLUDE),$(call quote,--exclude=$(pattern)))
outcome := $(shell MAKE_PID=$$PPID bash $(call quote,$(here)/batch-plan.sh) $(plan) && echo planned)
$(if $(filter planned,$(lastword $(outcome))),,$(error no plan could be made))

# Only the parse is kept if samples leave it; the other files start afresh. The grammar goes
# through a file, and not a pipe, so that a private genome's LCG is private too.
afresh = rm -f $@ $@.slp &&
to_lcg = slp2lcg $(LCG_OPTIONS) $@.slp -o $@ && rm $@.slp

# Each tool's -o appears whole or not at all, so an interruption leaves no half-written target.
$(OUT)/records.tsv: $(OUT)/collection.lz
	slp-stat --per-record $< -o $@

$(OUT)/collection.lz: $(OUT)/collection.lcg
	lcg2lz $< -o $@

ifeq ($(value REFERENCE),)
$(OUT)/collection.lcg: $(OUT)/work/root.list
	$(afresh) slp-cat --files-from $< -o $@
else
$(OUT)/collection.lcg: $(OUT)/work/root.list
	$(afresh) vcf2slp -f $(reference) --in-workflow $(VCF_OPTIONS) --join $$(< $<) -o $@.slp && $(to_lcg)
endif

$(OUT)/work/0/%.slp: $(OUT)/work/0/%.list
	$(afresh) vcf2slp -f $(reference) --in-workflow $(VCF_OPTIONS) -o $@ -- "$$(< $<)"

$(OUT)/work/0/%.lcg: $(OUT)/work/0/%.list
	$(afresh) fasta2slp $(FASTA_OPTIONS) --files-from $< -o $@.slp && $(to_lcg)

$(OUT)/work/%.lcg: $(OUT)/work/%.list
	$(afresh) slp-cat --files-from $< -o $@

include $(OUT)/work/plan.mk
