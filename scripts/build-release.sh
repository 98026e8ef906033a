#!/usr/bin/env bash
# Builds the released program from this repository's history, and prints its path.
set -euo pipefail
cd "$(dirname "$0")/.."

# Version 1 of the log, the recovery file, the settings and the wire.
commit=6906881
folder="$PWD/target/released"
source="$folder/$commit"

if [ ! -d "$source" ]; then
    if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
        echo "commit $commit is not in this clone; fetch the whole history" >&2
        exit 1
    fi
    mkdir -p "$source.part"
    git archive "$commit" | tar -x -C "$source.part"
    mv "$source.part" "$source"
fi
cargo build --locked --manifest-path "$source/Cargo.toml" --target-dir "$folder" >&2
echo "$folder/debug/jsonjam"
