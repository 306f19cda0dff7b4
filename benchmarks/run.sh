#!/usr/bin/env bash
# Usage: benchmarks/run.sh DATA_FOLDER [PART...]   (--help lists the parts)
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
# GDAL must not write its statistics beside the data.
GDAL_PAM_ENABLED=NO OPENBLAS_NUM_THREADS=1 "$root/scripts/python.sh" -m cmclp.benchmarks "$@"
