#!/usr/bin/env bash
# Test `core` on Python 3.9 with the oldest libraries that the plugin accepts. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$PWD/build/oldest

if ! cmp -s scripts/oldest.txt "$folder/oldest.txt"; then
    rm -rf "$folder"
    if python3.9 -c 'import venv' 2>/dev/null; then
        python3.9 -m venv "$folder"
    elif command -v pyenv >/dev/null && prefix=$(pyenv prefix 3.9 2>/dev/null); then
        "$prefix/bin/python" -m venv "$folder"
    elif command -v micromamba >/dev/null; then
        micromamba create -y -q -p "$folder" -c conda-forge python=3.9 pip
    else
        echo "This needs Python 3.9. Install it, or micromamba, which can fetch it." >&2
        exit 1
    fi
    "$folder/bin/python" -m pip install -q --disable-pip-version-check -r scripts/oldest.txt
    cp scripts/oldest.txt "$folder/oldest.txt"
fi
"$folder/bin/python" -m pytest -q -n 2 -p no:cacheprovider tests/core "$@"
