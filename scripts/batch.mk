# Turns a folder of FASTA files into one LCG, one parse and a per-record table:
#
#     make -j 8 -f batch.mk IN=genomes OUT=results [LCG_OPTIONS="--seed 7"]
#
# The files are taken in the byte order of their names. Each gets an LCG of its own, and
# those are joined in a tree, so a new or changed file redoes one path of the tree.

SHELL := bash
.SHELLFLAGS := -o pipefail -c
MAKEFLAGS += --no-builtin-rules
OUT ?= slpkit-results

quote = '$(subst ','\'',$1)'
planner := $(dir $(lastword $(MAKEFILE_LIST)))batch-plan.sh
problem := $(shell $(planner) $(call quote,$(value IN)) $(call quote,$(value OUT)) $(call quote,$(LCG_OPTIONS)) 2>&1 || echo .)
$(if $(problem),$(error $(value problem)))

# Each tool's -o appears whole or not at all, so an interruption leaves no half-written target.
$(OUT)/records.tsv: $(OUT)/collection.lz
	slp-stat --per-record $< -o $@

$(OUT)/collection.lz: $(OUT)/collection.lcg
	lcg2lz $< -o $@

$(OUT)/collection.lcg: $(OUT)/work/root.list
	slp-cat --files-from $< -o $@

$(OUT)/work/0/%.lcg: $(IN)/% $(OUT)/work/settings
	fasta2slp $< | slp2lcg $(LCG_OPTIONS) -o $@

$(OUT)/work/%.lcg: $(OUT)/work/%.list
	slp-cat --files-from $< -o $@

include $(OUT)/work/plan.mk
