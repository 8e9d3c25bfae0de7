#!/usr/bin/env bash
# Trains the ready model, and puts it into the package. docs/ready-model.md says where the data comes from.
set -euo pipefail
if (($# < 3)); then
  echo "usage: utils/make_ready_model.sh SPEECHOCEAN762 LIBRISPEECH TEXT [WORK_DIR [NOISE]]" >&2
  exit 2
fi
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=${4:-work/ready}
"$root/run.sh" --recipe speechocean762 --config "$root/conf/ready.ini" --work-dir "$work" \
  --corpus-dir "$1" --native-corpus-dir "$2" --set "general.extra_text_file=$3" --set "tuning.noise_dir=${5:-}"
"$root/.venv/bin/python" "$root/utils/pack_model.py" "$work/model" "$root/l2asr/_ready_model" \
  --heard "$work/data/train" --heard "$work/data/dev" --heard "$work/data/native/train"
