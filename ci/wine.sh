#!/usr/bin/env bash
# Cross-compiles the FMU libraries and runs the win64 portable one under wine. Not part of every CI run:
# the first Windows build takes minutes. Arguments go to pytest.
cd "$(dirname "$0")/.."
source ci/setup.sh "[test,lint]" wine
GSHP_FMI_CROSS=1 pytest tests/fmi/test_platforms.py "$@"
