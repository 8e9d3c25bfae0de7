#!/usr/bin/env bash
# Runs a recipe. Makes .venv on first use. See ./run.sh --help.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
extras=(demo)
if [[ " $* " =~ \ --cmd[\ =](dask:|slurm) ]]; then
  extras+=(cluster)
fi
"$root/utils/make_venv.sh" "${extras[@]}"
exec "$root/.venv/bin/python" -P -m l2asr run "$@"
