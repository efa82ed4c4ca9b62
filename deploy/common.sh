# shellcheck shell=bash
# What the scripts in this folder share.

deploy=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$deploy")
export CELLCACHE_IMAGE=${CELLCACHE_IMAGE:-cellcache:latest} COMPOSE_PROJECT_NAME=${COMPOSE_PROJECT_NAME:-cellcache}

fail() {
    echo "error: $*" >&2
    exit 1
}

# Sets $programs to a folder with the three static programs, and builds them unless this is a release archive.
find_programs() {
    if [[ ! -f $root/Cargo.toml ]]; then
        programs=$root/bin
        return
    fi
    local target
    target=$(rustc -vV | sed -n 's/^host: //p')
    [[ $target == *-linux-* ]] || fail "static programs must be built on Linux, not on $target"
    # With --target, the flag spares the build scripts and macros, which cannot be static.
    (cd "$root" && RUSTFLAGS="-C target-feature=+crt-static" cargo build --release --locked --target "$target")
    # shellcheck disable=SC2034 # for the caller
    programs=$(cd "$root" && cd "${CARGO_TARGET_DIR:-target}" && pwd)/$target/release
}

compose() {
    if docker compose version >/dev/null 2>&1; then
        docker compose --file "$deploy/compose.yaml" "$@"
    elif command -v docker-compose >/dev/null; then
        docker-compose --file "$deploy/compose.yaml" "$@"
    else
        fail "neither 'docker compose' nor 'docker-compose' is installed"
    fi
}

# Makes the credentials and the results folder if they are missing. The containers run as the user who owns them,
# which is never root.
prepare_folders() {
    export CELLCACHE_CERTS_DIR=${CELLCACHE_CERTS_DIR:-$deploy/certs} CELLCACHE_RESULTS=${CELLCACHE_RESULTS:-$deploy/results}
    CELLCACHE_USER=$(id -u):$(id -g)
    if [[ $EUID == 0 ]]; then CELLCACHE_USER=65532:65532; fi
    export CELLCACHE_USER
    mkdir -p "$CELLCACHE_CERTS_DIR" "$CELLCACHE_RESULTS"
    CELLCACHE_CERTS_DIR=$(cd "$CELLCACHE_CERTS_DIR" && pwd)
    CELLCACHE_RESULTS=$(cd "$CELLCACHE_RESULTS" && pwd)
    if [[ $EUID == 0 ]]; then
        chown "$CELLCACHE_USER" "$CELLCACHE_RESULTS" "$CELLCACHE_CERTS_DIR"
        find "$CELLCACHE_CERTS_DIR" -maxdepth 1 -name '*.key' -exec chown "$CELLCACHE_USER" {} +
    fi
    if [[ ! -f $CELLCACHE_CERTS_DIR/ca.crt ]]; then
        docker run --rm --network none --user "$CELLCACHE_USER" --volume "$CELLCACHE_CERTS_DIR:/certs" \
            "$CELLCACHE_IMAGE" cellcache certs /certs >&2
    fi
}
