#!/bin/sh
# Cross-compiles the FMU libraries and runs the win64 portable one under wine. Not part of every CI run:
# the first Windows build takes minutes. PYTHON is an interpreter with the package's test extra.
set -eu
cd "$(dirname "$0")/.."

if ! command -v wine >/dev/null; then
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -q
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends wine wine64
fi
GSHP_FMI_CROSS=1 exec "${PYTHON:-python3}" -m pytest tests/fmi/test_platforms.py "$@"
