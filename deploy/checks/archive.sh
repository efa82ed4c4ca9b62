#!/usr/bin/env bash
# Checks that the main job runs from the release archive, outside the checkout.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$scratch"' EXIT

tar --extract --strip-components=1 --directory "$scratch" --file "$("$deploy/package.sh")"
cd "$scratch"
bin/cellcache run --file bin/cellcache-node --recover copy --rounds 5 --out run >/dev/null
cmp bin/cellcache-node copy
for program in cellcache cellcache-node cellcache-basestation; do
    bash -c 'source "completions/$0.bash" && complete -p "$0"' "$program" >/dev/null
done
echo "ok: the archive's programs cache and recover a file, and its completions load"
