#!/usr/bin/env bash
# Checks the stack on a one-node Swarm, which it makes and then leaves. It refuses an engine that is in a Swarm already.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
[[ $(docker info --format '{{.Swarm.LocalNodeState}}') == inactive ]] || fail "this engine is in a Swarm; check on another"
clean_up() {
    "$deploy/swarm.sh" --down >/dev/null 2>&1 || true
    docker swarm leave --force >/dev/null 2>&1 || true
    docker image rm --force "$CELLCACHE_IMAGE" >/dev/null 2>&1 || true
    rm -rf "$scratch"
}
trap clean_up EXIT
"$deploy/build.sh"
docker swarm init --advertise-addr 127.0.0.1 --listen-addr 127.0.0.1 >/dev/null

flags=(--code "msr:24,12,23" --rounds 15)
"$deploy/swarm.sh" "${flags[@]}" --join-timeout 240 --out first
same_as_local "$CELLCACHE_RESULTS/first" "${flags[@]}"
"$deploy/swarm.sh" --code rs:12,6 --rounds 15 --request-rate 0.05 --kill-during-repair 0.1 --d2d-link delay=2ms,loss=1% \
    --recover copy --join-timeout 240 --out second
expect "$CELLCACHE_RESULTS/second" '.verified == .repairs and .disturbed > 0 and .downloads.verified > 0'
echo "ok: a second run on the same stack survived kills and loss"
