#!/usr/bin/env bash
# Usage: utils/make_venv.sh EXTRA...
# Makes .venv with l2asr and these extras, unless it already has them. $PYTHON names the interpreter.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# An editable install points at this folder, so a moved checkout needs installing again.
wanted="$PWD $(cksum <pyproject.toml)"
missing=false
[[ -x .venv/bin/python ]] || missing=true
for extra in "$@"; do
  [[ -f .venv/installed-$extra && $(<".venv/installed-$extra") == "$wanted" ]] || missing=true
done
$missing || exit 0

if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
  found=
  for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python3.14; do
    if "$candidate" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))' 2>/dev/null; then
      found=$candidate
      break
    fi
  done
  if [[ -z $found ]]; then
    echo "error: l2asr needs Python 3.11 to 3.14. Install one, or name it with PYTHON=/path/to/python." >&2
    exit 1
  fi
  rm -f .venv/installed-* .venv/bin/python .venv/bin/python3 # links to an interpreter that is gone
  "$found" -m venv .venv
fi

echo "Installing l2asr's dependencies into .venv" >&2
extras=$(IFS=,; echo "$*")
if ! .venv/bin/python -m pip install --editable ".[$extras]" >.venv/install.log 2>&1; then
  tail -n 20 .venv/install.log >&2
  echo "error: the installation failed; .venv/install.log has the details." >&2
  [[ $(uname -sm) == "Linux x86_64" ]] || echo "The recipe needs Linux on x86-64; see docs/installing.md." >&2
  exit 1
fi
for extra in "$@"; do
  echo "$wanted" >".venv/installed-$extra"
done
