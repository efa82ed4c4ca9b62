#!/usr/bin/env bash
# From a clone to a finished run on a container cluster: deploy/up.sh [flags of `cellcache run`]
# The cluster stays up for further runs, until: deploy/up.sh --down
# CELLCACHE_NODES (default 30) sets its size. Paths in flags are relative to the results folder.
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "$0")/common.sh"

case ${1:-} in
-h | --help) exec sed -n '2,4s/^# //p' "$0" ;;
--down)
    compose down --remove-orphans
    exit
    ;;
esac
export CELLCACHE_NODES=${CELLCACHE_NODES:-30}
# The base station and the orchestrator take two of the 1,023 ports of a Linux bridge.
((CELLCACHE_NODES <= 1021)) || fail "one bridge has room for 1021 nodes; use deploy/swarm.sh on several hosts for more"
"$deploy/build.sh"
prepare_folders
compose up --detach --scale "node=$CELLCACHE_NODES" basestation node >&2
echo "The orchestrator's working folder is $CELLCACHE_RESULTS" >&2
compose run --rm -T --use-aliases orchestrator "$@"
