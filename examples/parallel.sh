#!/usr/bin/env bash
# Indexes and searches with GNU parallel, on one machine or on several that share a filesystem.
#
#   parallel.sh index PATH...               one archive for each PATH
#   parallel.sh search SHARDS ARGUMENT...   vgrep ARGUMENT..., as SHARDS jobs
#
# GNU parallel takes further options from $PARALLEL. See docs/scaling.md.
set -euo pipefail

index() {
    printf '%s\0' "$@" | parallel --null -X vf index --each --quiet --threads 1 -- {} || exit 2
}

# One job: search_shard K/N ENCODED_ARGUMENTS
search_shard() {
    local arguments
    mapfile -d '' arguments < <(base64 --decode <<<"$2")
    vgrep --threads 1 --shard "$1" "${arguments[@]}"
}

search() {
    local shards=$1 encoded
    shift
    # parallel rewrites {} and the like in a command, and hands the result to a shell. Encoded, the
    # arguments mean nothing to either.
    encoded=$(printf '%s\0' "$@" | base64 | tr -d '\n')
    log=$(mktemp)
    trap 'rm -f "$log"' EXIT
    export -f search_shard
    # parallel takes "no match" for a failure, so the status comes from its log instead.
    seq "$shards" | PARALLEL_SHELL=$BASH parallel --keep-order --joblog "$log" \
        --env search_shard search_shard "{}/$shards" "$encoded" || true
    awk -F '\t' -v shards="$shards" '
        NR > 1 && $8 == 0 { matched += ($7 == 0); unmatched += ($7 == 1) }
        END { exit (matched + unmatched < shards ? 2 : matched ? 0 : 1) }' "$log"
}

if [[ $# -ge 2 && $1 == index ]] || [[ $# -ge 3 && $1 == search && $2 =~ ^[1-9][0-9]*$ ]]; then
    "$@"
else
    echo "usage: $0 index PATH... | search SHARDS ARGUMENT..." >&2
    exit 2
fi
