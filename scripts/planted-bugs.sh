#!/usr/bin/env bash
# Shows that the simulators and the proof can fail: plants one bug at a time in a copy of the source,
# and expects it to be caught.
set -euo pipefail
cd "$(dirname "$0")/.."
# A folder of its own, or cargo would take a planted build for the real one.
export CARGO_TARGET_DIR="$PWD/target/planted"
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

# Arguments: the bug's name, a file, the sed command that plants it there, what the failure must say,
# and the command that must fail.
plant() {
    local bug=$1 file=$2 change=$3 sign=$4 output
    shift 4
    cp -r Cargo.toml Cargo.lock src tests assets "$copy"
    sed -i "$change" "$copy/$file"
    if cmp -s "$file" "$copy/$file"; then
        echo "$bug: could not be planted, because $file has changed" >&2
        exit 1
    fi
    if output=$(cd "$copy" && "$@" 2>&1) || ! output=$(grep -om1 "$sign" <<<"$output"); then
        echo "$bug: NOT caught" >&2
        exit 1
    fi
    echo "$bug: caught ($output)"
}

seed='failed on seed [0-9]*'
suite=(cargo test --test suite)

plant "a delete does not shift a concurrent insert" src/ot/listings.rs \
    's/Op::insert(update_minus(pos1, tp), t)/Op::insert(pos1, t)/' "$seed" "${suite[@]}" everybody_converges
plant "a returning guest does not resend its oldest edit" src/session/link_end.rs \
    's/let backlog: Vec<_> = self.link.unacknowledged(received)/&.map(|mut t| { if t.number == received { t.ops = Default::default() } t })/' \
    "$seed" "${suite[@]}" everybody_converges
plant "the review keeps an element that both sides added twice" src/merge/review/lists.rs \
    's/|each| is_loose(next(each).unwrap_or(each))/|each| false \&\& is_loose(each)/' "$seed" "${suite[@]}" every_merge_gives
plant "the review leaves a correction that both sides made twice" src/merge/review/weave.rs \
    's/Verdict::ShouldBe(weave.text.clone())/Verdict::Right/' "$seed" "${suite[@]}" every_merge_gives
plant "a transaction that reaches a new host by two ways is not known again" src/session/lineage/line.rs \
    's/^        version.includes(&self.origin.name)$/        false \&\& version.includes(\&self.origin.name)/' "$seed" "${suite[@]}" between_hosts
plant "an edit follows a pair that is in doubt" src/merge/merge3/mod.rs \
    's/^    certainty == Certainty::Sure$/    certainty <= Certainty::Sure/' "$seed" "${suite[@]}" merge::truth

# This one keeps TP1, so no test of convergence can see it.
plant "the code breaks ties the other way than the proof" src/ot/listings.rs \
    's/Priority::First/Priority::Other/; s/Priority::Second/Priority::First/; s/Priority::Other/Priority::Second/' \
    'failed: t | .*' "${suite[@]}" ot::proved
plant "in the proof, a delete does not shift a concurrent insert" tests/proof/model/Listings.v \
    's/Insert (update_minus pos1 tp) t,/Insert pos1 t,/' 'File "./lemmas/[A-Za-z]*.v"' tests/proof/check
plant "the proof assumes something" tests/proof/TP1.v \
    '$a Theorem absurd : False. Proof. Admitted.' 'must assume nothing' tests/proof/check
plant "a case is not the proof's" tests/cases/proved.txt \
    '1s/+1/+2/' 'is not what the proof gives' tests/proof/check
