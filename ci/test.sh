#!/usr/bin/env bash
# Sets everything up, then runs the tests. Arguments go to pytest.
cd "$(dirname "$0")/.."
source ci/setup.sh "[test,lint]" gcc chromium
OPENBLAS_NUM_THREADS=1 pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal "$@"
