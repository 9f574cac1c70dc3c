#!/usr/bin/env bash
# Indexes and searches with GNU parallel, on one machine or on several. Those must share a filesystem,
# unless they are given only URLs such as s3://logs/2026/.
#
#   parallel.sh index PATH...               one archive for each PATH
#   parallel.sh convert FROM TO NAME...     the archive TO/NAME.vf from each prefix FROM/NAME/
#   parallel.sh search SHARDS ARGUMENT...   vgrep ARGUMENT..., as SHARDS jobs
#   parallel.sh count SHARDS ARGUMENT...    the same for --count-by and --histogram, with the counts added up
#
# GNU parallel takes further options from $PARALLEL. See docs/scaling.md.
set -euo pipefail

index() {
    printf '%s\0' "$@" | parallel --null -X vf index --each --quiet --threads 1 -- {} || exit 2
}

# An archive appears whole or not at all, so a job that is run again may replace what it made before.
convert() {
    local from=${1%/} to=${2%/} name
    for name in "${@:3}"; do
        printf '%s\0' "$from/$name/" "$to/$name.vf"
    done | parallel --null -N2 vf index --quiet --threads 1 --force '--output={2}' -- '{1}' || exit 2
}

# One job: search_shard K/N ENCODED_ARGUMENTS
search_shard() {
    local arguments
    mapfile -d '' arguments < <(base64 --decode <<<"$2")
    vgrep --threads 1 --shard "$1" "${arguments[@]}"
}

# Only one job would get what a pipe or a descriptor holds. If arguments[$1] is the prefix $2 and
# then the name of one, this reads it into a file, and names that instead.
read_once() {
    local source=${arguments[$1]#"$2"} copy=$scratch/$1
    if [[ $source == - || $source == /dev/* || $source == /proc/* || -p $source ]]; then
        cat -- "$source" >"$copy" || exit 2
        arguments[$1]=$2$copy
    fi
}

# Finds the files of patterns and of globs among the arguments.
read_lists_once() {
    # Short flags that take no value may come before one that does, as in -inf FILE.
    local at switches='^-[^-efgjmtABCM]*'
    for ((at = 0; at < ${#arguments[@]}; at++)); do
        local argument=${arguments[at]}
        if [[ $argument == -- ]]; then
            break
        elif [[ $argument =~ ${switches}f$|^--(file|exclude-f[a-z]*)$ ]]; then
            ((++at == ${#arguments[@]})) || read_once "$at" ''
        elif [[ $argument =~ ${switches}f=?|^--(file|exclude-f[a-z]*)= ]]; then
            read_once "$at" "${BASH_REMATCH[0]}"
        elif [[ $argument =~ ${switches}[egjmtABCM]$|^--(reg[a-z]*|and|not|where|count-by)$ ]]; then
            ((++at)) # The value may look like a flag.
        fi
    done
}

search() {
    local shards=$1 arguments=("${@:2}") encoded
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    local log=$scratch/log
    read_lists_once
    # parallel rewrites {} and the like in a command, and hands the result to a shell. Encoded, the
    # arguments mean nothing to either.
    encoded=$(printf '%s\0' "${arguments[@]}" | base64 | tr -d '\n')
    export -f search_shard
    # parallel takes "no match" for a failure, so the status comes from its log instead.
    seq "$shards" | PARALLEL_SHELL=$BASH parallel --keep-order --joblog "$log" \
        --env search_shard search_shard "{}/$shards" "$encoded" || true
    awk -F '\t' -v shards="$shards" '
        NR > 1 && $8 == 0 { matched += ($7 == 0); unmatched += ($7 == 1) }
        END { exit (matched + unmatched < shards ? 2 : matched ? 0 : 1) }' "$log"
}

# A row ends with a tab and its count. No value holds a tab or a newline, since vgrep escapes them.
count() {
    search "$@" | LC_ALL=C awk -F '\t' '
        { sums[substr($0, 1, length($0) - length($NF))] += $NF }
        END { for (row in sums) printf "%s%.0f\n", row, sums[row] }' | LC_ALL=C sort
}

if [[ $# -ge 2 && $1 == index || $# -ge 4 && $1 == convert ]] || [[ $# -ge 3 && $1 =~ ^(search|count)$ && $2 =~ ^[1-9][0-9]*$ ]]; then
    "$@"
else
    echo "usage: $0 index PATH... | convert FROM TO NAME... | {search|count} SHARDS ARGUMENT..." >&2
    exit 2
fi
