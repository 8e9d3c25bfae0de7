#!/usr/bin/env bash
# Sets up .venv and runs the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
utils/make_venv.sh demo cluster test
# The tests start thousands of processes, and each would otherwise compile the source anew.
unset PYTHONDONTWRITEBYTECODE
(($# == 0)) || exec .venv/bin/python -m pytest "$@"

# The tests on a finished demo are the longest chain. The others fill the cores around them, in two chains,
# since many only wait.
apart=(tests/assessment tests/corpus tests/jobs tests/model tests/recipe/test_crashes.py tests/tutor)
scratch=$(mktemp -d) chains=()
chain() {
  nice -n 5 .venv/bin/python -m pytest -m "not on_demo and not thorough" "${@:2}" --durations 5 -p no:cacheprovider \
    --basetemp "$scratch/$1" >"$scratch/$1.log" 2>&1 &
  chains+=($!)
}
trap 'kill "${chains[@]}" 2>/dev/null || true; rm -rf "$scratch"' EXIT
chain first "${apart[@]/#/--ignore=}"
chain second "${apart[@]}"
status=0
.venv/bin/python -m pytest -m "on_demo and not thorough" --durations 5 || status=$?
for pid in "${chains[@]}"; do
  wait "$pid" || status=$?
done
cat "$scratch"/*.log
exit "$status"
