#!/usr/bin/env bash
# Builds the wheel, installs it outside the checkout, and checks the package and the manual's commands with it.
# With --dev it packs the programs of `cargo build`, and not the static ones of the release archive.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PYTHONDONTWRITEBYTECODE=1 PIP_DISABLE_PIP_VERSION_CHECK=1

python3 -m venv "$scratch/venv"
bin=$scratch/venv/bin
if [[ ${1:-} == --dev ]]; then
    build=(MATURIN_PEP517_ARGS="--profile dev")
else
    # The flags of find_programs in deploy/common.sh, so that Cargo builds the release once for both.
    build=(RUSTFLAGS="-C target-feature=+crt-static" MATURIN_PEP517_ARGS="--target $(rustc -vV | sed -n 's/^host: //p')")
fi
env "${build[@]}" "$bin/pip" wheel --quiet --no-deps --wheel-dir "$scratch" .
"$bin/pip" install --quiet --only-binary :all: --requirement .ci/requirements.txt "$scratch"/cellcache-*.whl

"$bin/ruff" format --no-cache --check
"$bin/ruff" check --no-cache
"$bin/mypy" --cache-dir "$scratch/mypy"
"$bin/pytest" --quiet -p no:cacheprovider
"$bin/python" .ci/manual.py
