#!/usr/bin/env bash
# Runs a recipe. Makes .venv on first use. See ./run.sh --help.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
"$root/utils/make_venv.sh" demo
exec "$root/.venv/bin/python" -m l2asr run "$@"
