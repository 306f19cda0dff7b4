#!/usr/bin/env bash
# Run the tests on QGIS 3.44 with numpy 2 and shapely 2. Arguments go to pytest.
# QGIS comes from conda-forge if micromamba is installed, and else from a Debian forky tree. Either is built once.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

if command -v micromamba >/dev/null; then
    prefix=${CMCLP_CONDA:-/var/tmp/cmclp-conda}
    if [[ ! -e $prefix/ready ]]; then
        "$root/scripts/setup.sh" --tools
        micromamba create -y -q -p "$prefix" -c conda-forge qgis=3.44 scipy shapely pyproj pytest pytest-xdist pip hatchling
        touch "$prefix/ready"
    fi
    cd "$root"
    exec micromamba run -p "$prefix" python -m pytest -q -n 2 -p no:cacheprovider "$@"
fi

((EUID == 0)) || exec sudo --preserve-env=CMCLP_FORKY "$0" "$@"
tree=${CMCLP_FORKY:-/var/tmp/cmclp-forky}

if [[ ! -e $tree/ready ]]; then
    command -v mmdebstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq mmdebstrap debian-archive-keyring; }
    options=()
    for file in /etc/apt/apt.conf.d/*; do
        if grep -qiE '^\s*Acquire' "$file"; then options+=(--aptopt="$file"); fi
    done
    packages=qgis,python3-qgis,qgis-providers,python3-scipy,python3-shapely,python3-pyproj,fonts-dejavu-core
    packages+=,python3-pytest,python3-pytest-xdist,python3-pip,python3-hatchling,git,xvfb,xauth,libxtst6,poppler-utils
    mmdebstrap --variant=apt "${options[@]}" --include="$packages" forky "$tree"
    touch "$tree/ready"
fi

rm -rf "$tree/checkout"
mkdir "$tree/checkout"
tar -C "$root" --exclude=./.git --exclude='./.*_cache' --exclude=./.venv --exclude=./build --exclude=__pycache__ -c . |
    tar -C "$tree/checkout" --no-same-owner -x
chroot "$tree" env -i -C /checkout PATH=/usr/bin:/bin HOME=/root LANG=C.UTF-8 python3 -m pytest -q -n 2 "$@"
