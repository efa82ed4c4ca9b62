#!/usr/bin/env bash
# Checks the stack on a Swarm of three engines: the payload of a local run, a host that dies in mid-run, then kills and
# loss. The machine's own engine and network take no part. Needs root, dockerd, iptables, iproute2, util-linux and jq.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=deploy/checks/engines.sh
source "$deploy/checks/engines.sh"
clean_up() {
    trap '' HUP INT TERM
    remove_hosts
    rm -rf "$scratch"
}
trap clean_up EXIT
# Left to itself, the shell dies of a second signal before it has cleaned up, and `timeout` sends two.
trap 'exit 1' HUP INT TERM
manager=1 survivor=2 victim=3
export CELLCACHE_NODES=12
# containers HOST SERVICE
containers() { on "$1" docker ps --quiet --filter "label=com.docker.swarm.service.name=${name}_$2"; }
run() { timeout --foreground 600 "$deploy/swarm.sh" --join-timeout 240 "$@"; }

start_hosts $manager $survivor $victim
DOCKER_HOST=$(socket_of $manager)
export DOCKER_HOST
"$deploy/build.sh"
docker swarm init --advertise-addr "$(address_of $manager)" >/dev/null
for host in $survivor $victim; do
    docker save "$CELLCACHE_IMAGE" | on "$host" docker load --quiet
    on "$host" docker swarm join --token "$(docker swarm join-token --quiet worker)" "$(address_of $manager)"
done
all_ready() { (($(docker node ls --format '{{.Status}}' | grep --count Ready) == 3)); }
wait_until 120 all_ready

flags=(--code "msr:10,5,9" --rounds 15)
run "${flags[@]}" --patience 5 --out first
same_as_local "$CELLCACHE_RESULTS/first" "${flags[@]}" --patience 5
for host in $manager $survivor $victim; do
    count=$(containers "$host" node | wc -l)
    ((count == 4)) || fail "host $host runs $count nodes, not 4"
done
[[ $(containers $manager basestation) ]] || fail "the base station is not beside the orchestrator"
echo "ok: each of three engines runs four nodes, and the manager runs the base station"

# Every node has a slot, and the short rounds leave it empty only now and then, so the host must die with holders on it.
# The link's delay makes the run last for seconds on any machine.
containers $victim node | on $victim xargs docker inspect \
    --format '{{range .NetworkSettings.Networks}}the node at {{.IPAddress}}:{{end}}' >"$scratch/doomed"
second=$CELLCACHE_RESULTS/second
head --bytes 100000 /dev/urandom >"$CELLCACHE_RESULTS/file"
run --code rs:12,4 --file file --departure wipe --delta 0.05 --rounds 400 --d2d-link delay=20ms --patience 3 \
    --recover copy --out second 2>"$scratch/log" &
running=$!
has_repairs() { [[ -f $second/repairs.csv ]] && (($(wc -l <"$second/repairs.csv") > 5)); }
(wait_until 300 has_repairs) || fail "the run did not start: $(cat "$scratch/log")"
kill_host $victim
before=$(wc -l <"$second/repairs.csv")
wait "$running" || fail "the run did not survive its host: $(cat "$scratch/log")"
lost=$(grep 'it held slot' "$scratch/log" | grep --count --fixed-strings --file "$scratch/doomed") ||
    fail "no holder was lost with the host: $(cat "$scratch/log")"
expect "$second" ".rounds == 400 and .verified == .repairs and .repairs > $before + 20 and .base_station_restarts == 0"
cmp "$CELLCACHE_RESULTS/file" "$CELLCACHE_RESULTS/copy"
echo "ok: a host died with $lost holders, all $(jq '.points[0].repairs' "$second/summary.json") repairs are verified," \
    "and the file is recovered"

# This waits for twelve nodes, so Swarm must have replaced the dead ones.
run --code rs:8,4 --rounds 6 --request-rate 0.05 --kill-during-repair 0.2 --d2d-link delay=2ms,loss=1% --patience 2 \
    --recover third-copy --out third
expect "$CELLCACHE_RESULTS/third" '.verified == .repairs and .disturbed > 0 and .downloads.verified > 0'
echo "ok: a run on the two remaining hosts survived kills and loss"

"$deploy/swarm.sh" --down
all_gone() { [[ -z $(containers $manager basestation && containers $manager node && containers $survivor node) ]]; }
wait_until 120 all_gone
echo "ok: --down ends the containers"
