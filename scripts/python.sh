#!/usr/bin/env bash
# Run QGIS's Python with this checkout importable as `cmclp`, whatever its folder is called.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$root" "$scratch/cmclp"
python=$root/.venv/bin/python
[[ -x $python ]] || python=/usr/bin/python3
export PYTHONPATH=$scratch MYPYPATH=$scratch QT_QPA_PLATFORM=offscreen XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$scratch}
"$python" "$@"
