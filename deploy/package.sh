#!/usr/bin/env bash
# Writes dist/cellcache-VERSION-ARCH-linux.tar.gz: the static programs, shell completions, the manual, the example
# scenarios and the deployment files. Prints its path.
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "$0")/common.sh"

find_programs
name=cellcache-$("$programs/cellcache" --version | cut -d' ' -f2)-$(uname -m)-linux
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage/$name"/{bin,completions,deploy} "$root/dist"
cd "$stage/$name"
for program in cellcache cellcache-node cellcache-basestation; do
    install -m 755 "$programs/$program" bin/
    ask=--completions
    if [[ $program == cellcache ]]; then ask=completions; fi
    "bin/$program" "$ask" bash >"completions/$program.bash"
    "bin/$program" "$ask" zsh >"completions/_$program"
    "bin/$program" "$ask" fish >"completions/$program.fish"
done
cp -r "$root"/{README.md,CONTRIBUTING.md,LICENSE-MIT,LICENSE-APACHE,docs,scenarios} .
install -D --mode 644 "$root/benches/README.md" benches/README.md
cp "$deploy"/{Dockerfile,common.sh,build.sh,up.sh,swarm.sh,slurm.sh,*.yaml} deploy/
# By name, since an overlay may hold credentials, also rendered into a YAML file.
(cd "$deploy" && cp --parents --target-directory "$stage/$name/deploy" kubernetes/reader.yaml \
    kubernetes/base/{kustomization,nodes,basestation,orchestrator,results}.yaml \
    kubernetes/example/{{kustomization,namespace,settings}.yaml,scenario.toml})
tar --create --gzip --owner=0 --group=0 --file "$root/dist/$name.tar.gz" --directory "$stage" "$name"
echo "$root/dist/$name.tar.gz"
