#!/usr/bin/env bash
# An always-on host that saves after every edit, and says who comes and goes.
#
#     examples/autosave.sh FILE ADDRESS:PORT
#
# Started again after a crash or a signal, it carries on with the same invite.
set -euo pipefail

coproc HOST { exec "${JSONJAM:-jsonjam}" "$1" --listen "$2" --name autosave --headless --resume; }
trap 'kill "$HOST_PID"; wait "$HOST_PID"' TERM INT

call() {
    echo "{\"jsonrpc\": \"2.0\", \"id\": \"$1\", \"method\": \"$1\"}" >&"${HOST[1]}"
}

call subscribe
call status
while read -r line <&"${HOST[0]}"; do
    case $line in
        '{"jsonrpc":"2.0","id":"status"'*)
            [[ $line =~ \"invite\":\"([^\"]*)\" ]] && echo "join with: jsonjam --peer ${BASH_REMATCH[1]}" ;;
        '{"jsonrpc":"2.0","method":"edit"'*) call save ;;
        '{"jsonrpc":"2.0","method":'* | '{"jsonrpc":"2.0","id":"save","error"'*) echo "$line" >&2 ;;
    esac
done
