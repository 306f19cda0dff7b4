#!/usr/bin/env bash
# Install the plugin into a scratch profile, solve the example through qgis_process, and leave the results in a folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
"$root/scripts/python.sh" -m cmclp.scripts.demo "${1:-$root/build/demo}"
