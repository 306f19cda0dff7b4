#!/usr/bin/env bash
# Install what is missing on Debian or Ubuntu: QGIS and its libraries, and with --tools what the tests need too.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

packages=(qgis python3-qgis qgis-providers python3-scipy python3-shapely python3-pyproj fonts-dejavu-core)
if [[ ${1:-} == --tools ]]; then
    packages+=(python3-venv git xvfb xauth libxtst6 poppler-utils)
    # Ubuntu's chromium is a snap, so there the browser test runs only if one is installed already.
    if grep -qx 'ID=debian' /etc/os-release; then packages+=(chromium); fi
fi

missing=()
for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
if ((${#missing[@]})); then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

if [[ ${1:-} == --tools ]] && ! cmp -s "$root/scripts/tools.txt" "$root/.venv/tools.txt"; then
    /usr/bin/python3 -m venv --system-site-packages "$root/.venv"
    "$root/.venv/bin/pip" install -q -r "$root/scripts/tools.txt"
    # The pyproj that most users have, kept apart from QGIS's own. It needs Python 3.11.
    if /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        "$root/.venv/bin/pip" install -q --upgrade --no-deps --target "$root/.venv/pyproj-3.7.2" pyproj==3.7.2
    fi
    cp "$root/scripts/tools.txt" "$root/.venv/tools.txt"
fi
