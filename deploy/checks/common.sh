# shellcheck shell=bash
# What the deployment checks share. Each works in a scratch folder, under names of its own, and cleans up after itself.

name=cellcache-check-$$
export CELLCACHE_IMAGE=$name:latest COMPOSE_PROJECT_NAME=$name CELLCACHE_STACK=$name
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"
scratch=$(mktemp -d)
chmod 755 "$scratch"
export CELLCACHE_CERTS_DIR=$scratch/certs CELLCACHE_RESULTS=$scratch/results
find_programs

# wait_until SECONDS COMMAND...
wait_until() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || fail "gave up waiting until: $*"
        sleep 0.2
    done
}

# expect FOLDER JQ_CONDITION: the run is complete, and its first point meets the condition.
expect() {
    jq --exit-status ".complete and (.points[0] | $2)" "$1/summary.json" >/dev/null || fail "$1 does not have $2"
}

# same_as_local FOLDER FLAGS...: the run moved the same payload as a local one with these flags.
same_as_local() {
    local folder=$1
    shift
    "$programs/cellcache" run "$@" --out "$scratch/local" --force >/dev/null
    expect "$folder" '.repairs > 0 and .verified == .repairs'
    diff <(cut -d, -f1-8 "$folder/repairs.csv") <(cut -d, -f1-8 "$scratch/local/repairs.csv") ||
        fail "the payload differs from a local run's"
    echo "ok: $(jq '.points[0].repairs' "$folder/summary.json") repairs moved the same payload as a local run"
}
