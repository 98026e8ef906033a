#!/usr/bin/env bash
# Builds a released program from this repository's history, and prints its path.
# Usage: scripts/build-release.sh COMMIT
# The program is kept in $JSONJAM_CACHE, or else under target/.
set -euo pipefail
cd "$(dirname "$0")/.."

commit=${1:?name the commit of a release}
folder="$PWD/target/released"
source="$folder/$commit"
program="${JSONJAM_CACHE:-$folder}/$commit/jsonjam"

if [ -x "$program" ]; then
    echo "$program"
    exit
fi
if [ ! -d "$source" ]; then
    if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
        echo "commit $commit is not in this clone; fetch the whole history" >&2
        exit 1
    fi
    mkdir -p "$source.part"
    git archive "$commit" | tar -x -C "$source.part"
    mv "$source.part" "$source"
fi
# The releases share their dependencies' builds, and so would overwrite each other's program.
cargo clean --quiet --package jsonjam --manifest-path "$source/Cargo.toml" --target-dir "$folder"
cargo build --locked --manifest-path "$source/Cargo.toml" --target-dir "$folder" >&2
mkdir -p "$(dirname "$program")"
mv "$folder/debug/jsonjam" "$program.part"
mv "$program.part" "$program"
echo "$program"
