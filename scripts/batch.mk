# Turns a folder of FASTA files into one LCG, one parse and a per-record table:
#
#     make -j 8 -f batch.mk IN=genomes OUT=results [LCG_OPTIONS="--seed 7"]
#
# It takes every file under IN that fasta2slp reads, in the byte order of their paths, and names
# those that it leaves out. Each gets an LCG of its own, and those are joined in a tree, so a new
# or changed file redoes one path of the tree. FASTA_OPTIONS go to fasta2slp.

SHELL := bash
.SHELLFLAGS := -o pipefail -c
MAKEFLAGS += --no-builtin-rules
OUT ?= slpkit-results

quote = '$(subst ','\'',$1)'
# This file's path may have spaces, and other makefiles may be listed before it.
locate = list=$(call quote,$(MAKEFILE_LIST)); until [[ -f $$list || $$list != *' '* ]]; do list=$$(cut -d ' ' -f 2- <<< "$$list"); done
options = $(call quote,$(LCG_OPTIONS) $(FASTA_OPTIONS))
outcome := $(shell $(locate); bash "$$(dirname -- "$$list")/batch-plan.sh" $(call quote,$(value IN)) $(call quote,$(value OUT)) $(options) && echo planned)
$(if $(filter planned,$(lastword $(outcome))),,$(error no plan could be made))

# Each tool's -o appears whole or not at all, so an interruption leaves no half-written target.
$(OUT)/records.tsv: $(OUT)/collection.lz
	slp-stat --per-record $< -o $@

$(OUT)/collection.lz: $(OUT)/collection.lcg
	lcg2lz $< -o $@

$(OUT)/collection.lcg: $(OUT)/work/root.list
	slp-cat --files-from $< -o $@

$(OUT)/work/0/%.lcg: $(OUT)/work/0/%.list
	fasta2slp $(FASTA_OPTIONS) --files-from $< | slp2lcg $(LCG_OPTIONS) -o $@

$(OUT)/work/%.lcg: $(OUT)/work/%.list
	slp-cat --files-from $< -o $@

include $(OUT)/work/plan.mk
