#!/usr/bin/env bash
# Shows that the simulator can fail: plants one bug at a time in a copy of the source, and expects
# the simulator to name a seed.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

# Arguments: the bug's name, a file, and the sed command that plants it there.
plant() {
    cp -r Cargo.toml Cargo.lock src tests assets "$copy"
    sed -i "$3" "$copy/$2"
    if cmp -s "$2" "$copy/$2"; then
        echo "$1: could not be planted, because $2 has changed" >&2
        exit 1
    fi
    output=$(cargo test --manifest-path "$copy/Cargo.toml" --test suite everybody_converges 2>&1 || true)
    if ! seed=$(grep -o 'failed on seed [0-9]*' <<<"$output"); then
        echo "$1: NOT caught" >&2
        exit 1
    fi
    echo "$1: caught, $seed"
}

plant "a delete does not shift a concurrent insert" src/ot/listings.rs \
    's/Op::insert(update_minus(pos1, tp), t)/Op::insert(pos1, t)/'
plant "a returning guest does not resend its oldest edit" src/session/guest.rs \
    's/let backlog = self.end.link.unacknowledged(received)/&.map(|mut t| { if t.number == received { t.ops = Default::default() } t })/'
