#!/usr/bin/env bash
# batch-keep.sh EARLIER CURRENT: if samples of a collection's EARLIER file are not in the CURRENT one, says which,
# and keeps that file as CURRENT.1, or .2 and so on. Otherwise it is removed. EARLIER need not exist.
set -euo pipefail
export LC_ALL=C
earlier=$1 current=$2
[[ -e $earlier ]] || exit 0

now=$(slp2fasta --list-samples "$current" | sort)
if before=$(slp2fasta --list-samples "$earlier" | sort); then
    gone=$(comm -23 <(printf '%s\n' "$before") <(printf '%s\n' "$now"))
    if [[ -z $gone ]]; then
        rm -- "$earlier"
        exit
    fi
else
    gone="(the earlier file cannot be read)"
fi
number=1
while [[ -e $current.$number ]]; do
    number=$((number + 1))
done
mv -- "$earlier" "$current.$number"
printf 'warning: these samples are no longer in %s, so the earlier file is kept as %s:\n%s\n' \
    "$current" "$current.$number" "$gone" >&2
