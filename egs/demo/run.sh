#!/usr/bin/env bash
# The erj recipe on a small synthetic corpus. Takes the options of ../../run.sh.
set -euo pipefail
exec "$(dirname "${BASH_SOURCE[0]}")/../../run.sh" --recipe demo "$@"
