#!/usr/bin/env bash
# Builds the static programs and the image $CELLCACHE_IMAGE (default cellcache:latest). Nothing is pulled.
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "$0")/common.sh"

find_programs
# The context holds these four files and nothing else, so no key can end up in the image.
tar --create --owner=0 --group=0 --mode=755 --directory "$deploy" Dockerfile \
    --directory "$programs" cellcache cellcache-node cellcache-basestation |
    docker build --quiet --tag "$CELLCACHE_IMAGE" - >&2
