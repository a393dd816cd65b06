#!/usr/bin/env bash
# batch-plan.sh IN OUT REFERENCE OPTIONS [PATTERN]...: plans batch.mk's tree of joins, in OUT/work.
# REFERENCE is empty for genomes. A PATTERN is --include=... or --exclude=...
#
# Each node has a list of its inputs, which is rewritten only when they change. Make sees only
# these lists, so a genome's name and date do not matter to it. Where a node ends depends on its
# last child's name, so a new file leaves the other nodes alone.
set -euo pipefail
export LC_ALL=C
in=$1 work=$2/work reference=$3 options=$4 patterns=("${@:5}")
fan_in=16

fail() {
    printf '%s\n' "$1" >&2
    exit 1
}

holds() {
    local contents
    [[ -f $1 ]] && { IFS= read -r -d '' contents < "$1" || [[ $contents == "$2"$'\n' ]]; }
}

write() {
    printf '%s\n' "$2" > "$1.new"
    mv "$1.new" "$1"
}

update() {
    holds "$@" || write "$@"
}

# Makes TARGET depend on the `group` of nodes, and writes their LIST.
plan_join() {
    update "$2" "$(printf '%s\n' "${group[@]}")"
    plan+="$1: ${group[*]}"$'\n'
    group=()
}

[[ -n $in && -n $2 ]] || fail "name the folders: make -f batch.mk IN=genomes OUT=results"
[[ $2 != *[!A-Za-z0-9_./+,@$'\x80'-$'\xff'-]* && $2 != -* ]] ||
    fail "make cannot handle the name $(printf %q "$2"); give OUT only letters, digits and _.+,@-"
[[ -d $in ]] || fail "$in is not a folder"

# Two runs on one OUT would mix their plans. A small process holds the lock for as long as make runs.
mkdir -p "$work/0"
: > "$2/.slpkit-work"
if [[ -n ${MAKE_PID:-} ]] && hash flock 2> /dev/null; then
    exec 9>> "$work/lock"
    # Make may read its files twice.
    if flock --nonblock 9 || { ! holds "$work/lock" "$HOSTNAME $MAKE_PID" && flock 9; }; then
        printf '%s\n' "$HOSTNAME $MAKE_PID" > "$work/lock"
        while kill -0 "$MAKE_PID"; do sleep 0.1; done < /dev/null > /dev/null 2>&1 &
    fi
    exec 9>&-
fi

if [[ -n $reference ]]; then
    files=$(vcf2slp -f "$reference" --scan="$in" ${patterns[@]+"${patterns[@]}"}) kind=slp
else
    files=$(fasta2slp --scan="$in" ${patterns[@]+"${patterns[@]}"}) kind=lcg
fi

nodes=()
while IFS=$'\t' read -r stamp line; do
    path=${line##*$'\t'}
    name=${path#"${in%/}"/}
    safe=${name//[!A-Za-z0-9_.+-]/_}
    if [[ $safe != "$name" || ${#safe} -gt 200 ]]; then
        # The @ sets these apart from the names that needed no change.
        read -r hash _ < <(cksum <<< "$name")
        safe=${safe:0:200}@$hash
    fi
    if ! holds "$work/0/$safe.stamp" "$stamp $options $line"; then
        write "$work/0/$safe.list" "$line"
        write "$work/0/$safe.stamp" "$stamp $options $line"
    fi
    nodes+=("$work/0/$safe.$kind")
done <<< "$files"
[[ -z $(printf '%s\n' "${nodes[@]}" | sort | uniq -d) ]] || fail "two files in $in have nearly the same odd name; rename one"

plan='' group=() level=0
# A cohort's parts are joined at once, since its records must be put in order.
while [[ -z $reference ]] && ((${#nodes[@]} > fan_in)); do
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
