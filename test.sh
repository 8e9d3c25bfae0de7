#!/usr/bin/env bash
# Sets up .venv and runs the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
utils/make_venv.sh demo cluster test
# The tests start thousands of processes, and each would otherwise compile the source anew.
unset PYTHONDONTWRITEBYTECODE
(($# == 0)) || exec .venv/bin/python -m pytest "$@"

# Most tests use one core, so those that need no finished demo run beside those that do.
# The folders in $later follow the latter, which evens out the two halves.
later=(tests/assessment tests/tutor)
scratch=$(mktemp -d)
.venv/bin/python -m pytest -m "not on_demo" "${later[@]/#/--ignore=}" --durations 10 -p no:cacheprovider \
  --basetemp "$scratch/tests" >"$scratch/log" 2>&1 &
others=$!
trap 'kill "$others" 2>/dev/null || true; rm -rf "$scratch"' EXIT
status=0
.venv/bin/python -m pytest -m on_demo --durations 10 || status=$?
.venv/bin/python -m pytest -m "not on_demo" "${later[@]}" || status=$?
wait "$others" || status=$?
cat "$scratch/log"
exit "$status"
