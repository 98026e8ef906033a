#!/usr/bin/env bash
# Shows that the simulators can fail: plants one bug at a time in a copy of the source, and expects
# a simulator to name a seed.
set -euo pipefail
cd "$(dirname "$0")/.."
# A folder of its own, or cargo would take a planted build for the real one.
export CARGO_TARGET_DIR="$PWD/target/planted"
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

# Arguments: the bug's name, a file, the sed command that plants it there, and the test to catch it.
plant() {
    cp -r Cargo.toml Cargo.lock src tests assets "$copy"
    sed -i "$3" "$copy/$2"
    if cmp -s "$2" "$copy/$2"; then
        echo "$1: could not be planted, because $2 has changed" >&2
        exit 1
    fi
    output=$(cargo test --manifest-path "$copy/Cargo.toml" --test suite "$4" 2>&1 || true)
    if ! seed=$(grep -o 'failed on seed [0-9]*' <<<"$output"); then
        echo "$1: NOT caught" >&2
        exit 1
    fi
    echo "$1: caught, $seed"
}

plant "a delete does not shift a concurrent insert" src/ot/listings.rs \
    's/Op::insert(update_minus(pos1, tp), t)/Op::insert(pos1, t)/' everybody_converges
plant "a returning guest does not resend its oldest edit" src/session/guest.rs \
    's/let backlog = self.end.link.unacknowledged(received)/&.map(|mut t| { if t.number == received { t.ops = Default::default() } t })/' everybody_converges
plant "the review keeps an element that both sides added twice" src/merge/review/lists.rs \
    '/list.unite(is_recognisable/d' every_merge_gives
plant "the review leaves a correction that both sides made twice" src/merge/review/weave.rs \
    's/Verdict::ShouldBe(weave.text.clone())/Verdict::Right/' every_merge_gives
