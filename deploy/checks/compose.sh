#!/usr/bin/env bash
# Checks a Compose cluster of 30 nodes: the payload of a local run, `docker kill` in mid-run, health and SIGTERM.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
clean_up() {
    "$deploy/up.sh" --down >/dev/null 2>&1 || true
    docker image rm "$CELLCACHE_IMAGE" >/dev/null 2>&1 || true
    rm -rf "$scratch"
}
trap clean_up EXIT
export CELLCACHE_NODES=30
nodes() { docker ps --quiet --filter "label=com.docker.compose.project=$name" --filter label=com.docker.compose.service=node "$@"; }

flags=(--code "rs:24,12" --code "ldpc:908,454" --rounds 15 --seed 7)
"$deploy/up.sh" "${flags[@]}" --join-timeout 120 --out first </dev/null
same_as_local "$CELLCACHE_RESULTS/first" "${flags[@]}"
mapfile -t containers < <(nodes)
((${#containers[@]} == 30)) || fail "${#containers[@]} node containers run, not 30"
[[ $(docker inspect --format '{{.RestartCount}} {{.Config.User}}' "${containers[@]}" | sort -u) == "0 "[1-9]* ]] ||
    fail "a departure restarted a container, or one runs as root"

# Wipe mode keeps each slot on one container, and at most six are spare, so killing seven must hit a holder. A slot may
# then stay vacant for want of a container, which the code can bear.
"$deploy/up.sh" --code mbr:24,12,23 --departure wipe --rounds 600 --recover copy --join-timeout 120 --out second </dev/null &
run=$!
has_rounds() { [[ -f $CELLCACHE_RESULTS/second/repairs.csv ]] && (($(wc -l <"$CELLCACHE_RESULTS/second/repairs.csv") > 5)); }
wait_until 300 has_rounds
docker kill "${containers[@]:0:7}" >/dev/null
wait "$run"
expect "$CELLCACHE_RESULTS/second" '.rounds == 600 and .verified == .repairs and .unfilled > 0'
echo "ok: the run finished, with every repair verified, after docker kill"

all_healthy() { (($(nodes --filter health=healthy | wc -l) >= 23)); }
wait_until 120 all_healthy
docker stop "${containers[29]}" >/dev/null
[[ $(docker inspect --format '{{.State.ExitCode}}' "${containers[29]}") == 0 ]] || fail "SIGTERM did not end a node cleanly"
echo "ok: the containers are healthy, and stop cleanly"
