#!/usr/bin/env bash
# Install whatever is missing, then run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh --tools
.venv/bin/python -m pytest -q -n 2 "$@"
