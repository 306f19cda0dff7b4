#!/usr/bin/env bash
# Usage: benchmarks/run.sh DATA_FOLDER [PART...]   (--help lists the parts)
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
OPENBLAS_NUM_THREADS=1 "$root/scripts/python.sh" -m cmclp.benchmarks "$@"
