#!/usr/bin/env bash
# Sets up .venv and runs the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
utils/make_venv.sh demo cluster test
exec .venv/bin/python -m pytest "$@"
