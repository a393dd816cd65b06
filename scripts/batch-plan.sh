#!/usr/bin/env bash
# batch-plan.sh IN OUT OPTIONS: plans batch.mk's tree of joins, in OUT/work.
#
# A node's children are listed in a file that is rewritten only when they change. Where a
# node ends depends on its last child's name, so a new file leaves the other nodes alone.
set -euo pipefail
shopt -s nullglob nocaseglob extglob
export LC_ALL=C
in=$1 work=$2/work
fan_in=16

fail() {
    printf '%s' "$1" >&2
    exit 1
}

check_name() {
    [[ $1 != *[!A-Za-z0-9_./+,@$'\x80'-$'\xff'-]* && $1 != -* ]] ||
        fail "make cannot handle the name $(printf %q "$1"); rename it, with only letters, digits and _.+,@-"
}

update() {
    [[ -f $1 && $(< "$1") == "$2" ]] || { printf '%s\n' "$2" > "$1.new" && mv "$1.new" "$1"; }
}

# Makes TARGET depend on the `group` of nodes, and writes their LIST.
plan_join() {
    update "$2" "$(printf '%s\n' "${group[@]}")"
    plan+="$1: ${group[*]}"$'\n'
    group=()
}

[[ -n $in && -n $2 ]] || fail "name the folders: make -f batch.mk IN=genomes OUT=results"
check_name "$in"
check_name "$2"
[[ -d $in ]] || fail "$in is not a folder"
nodes=()
for file in "$in"/*.@(fa|fasta|fna|faa|fas|ffn|frn|fsa|mfa|mpfa)?(.@(gz|bgz|bgzf|gzip|xz|zst|zstd)); do
    check_name "$file"
    nodes+=("$work/0/${file##*/}.lcg")
done
((${#nodes[@]} > 0)) || fail "$in has no FASTA files, such as *.fa, *.fasta or *.fna.gz"

mkdir -p "$work/0"
update "$work/settings" "$(cd "$in" && pwd -P) $3"
plan='' group=() level=0
while ((${#nodes[@]} > fan_in)); do
    level=$((level + 1)) parents=()
    mkdir -p "$work/$level"
    for node in "${nodes[@]}"; do
        group+=("$node")
        read -r hash _ < <(cksum <<< "$level ${node##*/}")
        if ((${#group[@]} > 1 && hash % fan_in == 0)) || [[ $node == "${nodes[${#nodes[@]} - 1]}" ]]; then
            parent=$work/$level/${node##*/}
            parents+=("$parent")
            plan_join "$parent" "${parent%.lcg}.list"
        fi
    done
    nodes=("${parents[@]}")
done
group=("${nodes[@]}")
plan_join "$2/collection.lcg" "$work/root.list"
update "$work/plan.mk" "${plan%$'\n'}"
