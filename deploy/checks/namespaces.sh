#!/usr/bin/env bash
# Checks attach mode across five network namespaces, over IPv4 and IPv6, the wire meter against the kernel's
# counters, and the warning on a narrow path. Needs root, iproute2, nftables and jq.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
hosts=(1 2 3 4 5)
started=()
stop_programs() {
    if ((${#started[@]})); then
        kill "${started[@]}" || true
        wait "${started[@]}" || true
    fi
    started=()
}
clean_up() {
    stop_programs
    for host in switch "${hosts[@]}"; do ip netns delete "$name-$host" 2>/dev/null || true; done
    rm -rf "$scratch"
}
trap clean_up EXIT
on() { ip netns exec "$name-$1" "${@:2}"; }

# The switch has a namespace of its own, so nothing here touches the machine's network.
ip netns add "$name-switch"
on switch ip link add bridge up type bridge mcast_snooping 0
for host in "${hosts[@]}"; do
    ip netns add "$name-$host"
    on switch ip link add "port$host" up master bridge type veth peer name eth0 netns "$name-$host"
    on "$host" ip address add "10.77.0.$host/24" dev eth0
    on "$host" ip address add "fd77::$host/64" dev eth0 nodad
    on "$host" ip link set eth0 up
    on "$host" ip link set lo up
    on "$host" nft --file - <<'RULES'
table inet cell {
    counter udp_out {}
    chain sent {
        type filter hook output priority 0
        meta l4proto udp counter name udp_out
    }
    chain received {
        type filter hook input priority 0
    }
}
RULES
done
"$programs/cellcache" certs "$CELLCACHE_CERTS_DIR" >/dev/null

# cluster ADDRESS FOLDER FLAGS...: the orchestrator on host 1, the base station on host 2, and four nodes on each other.
cluster() {
    local run host
    rm -f "$scratch/log"
    on 1 "$programs/cellcache" run --listen "$1" --certs "$CELLCACHE_CERTS_DIR" --nodes 12 --join-timeout 60 \
        --out "$scratch/$2" "${@:3}" >/dev/null 2>"$scratch/log" &
    run=$!
    wait_until 60 grep --quiet --no-messages waiting "$scratch/log"
    for host in 2 3 3 3 3 4 4 4 4 5 5 5 5; do
        local program=cellcache-node
        if ((host == 2)); then program=cellcache-basestation; fi
        ip netns exec "$name-$host" "$programs/$program" --orchestrator "$1" --certs "$CELLCACHE_CERTS_DIR" --log-level error &
        started+=($!)
    done
    local status=0
    wait "$run" || status=$?
    stop_programs
    ((status == 0)) || cat "$scratch/log" >&2
    return "$status"
}

# compare FOLDER HEADER_BYTES. With segmentation offload the kernel counts a batch of datagrams as one packet with one
# header, so the headers to take off are those of the kernel's packets, not of the meter's datagrams.
compare() {
    local kernel meter
    kernel=$(for host in "${hosts[@]}"; do on "$host" nft --json reset counters; done |
        jq --slurp "[.[].nftables[].counter // empty | .bytes - $2 * .packets] | add")
    meter=$(jq '[.points[].traffic[].wire] | add' "$scratch/$1/summary.json")
    echo "$1: the meters counted $meter bytes of UDP payload, and the kernel $kernel"
    ((100 * (meter > kernel ? meter - kernel : kernel - meter) < kernel)) || fail "they differ by 1 % or more"
}

flags=(--code "rs:10,5" --code "mbr:10,5,9" --rounds 40 --request-rate 0.02)
cluster 10.77.0.1:7400 ipv4 "${flags[@]}"
compare ipv4 28
same_as_local "$scratch/ipv4" "${flags[@]}"
cluster '[fd77::1]:7400' ipv6 "${flags[@]}" --departure wipe --size 2MiB --recover "$scratch/copy"
compare ipv6 48

# WireGuard's MTU, on the hosts' own interfaces.
for host in "${hosts[@]}"; do on "$host" ip link set eth0 mtu 1420; done
narrow=(--code "rs:6,3" --size 256KiB --rounds 4 --delta 0.5 --patience 10)
cluster 10.77.0.1:7400 narrow "${narrow[@]}"
[[ $(grep --count 'an unshaped .* link lost' "$scratch/log") == 1 ]] || fail "an MTU of 1,420 does not give one warning"
cluster 10.77.0.1:7400 fitting "${narrow[@]}" --datagram-bytes 1392
if grep 'an unshaped' "$scratch/log"; then fail "datagrams that fit the MTU are reported lost"; fi
echo "ok: an MTU of 1,420 gives a warning, and --datagram-bytes ends it"

on 5 nft add rule inet cell received ip saddr 10.77.0.3 drop
if cluster 10.77.0.1:7400 blocked "${flags[@]}" 2>/dev/null; then fail "a run started although a firewall parts two hosts"; fi
grep --quiet --extended-regexp 'node at 10.77.0.[35]:[0-9]+ cannot reach the node at 10.77.0.[35]:' "$scratch/log" ||
    fail "the blocked pair is not named: $(cat "$scratch/log")"
echo "ok: a pair that a firewall parts is named before round one"
