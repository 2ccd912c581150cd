#!/usr/bin/env bash
# Sets everything up, then runs the demo. Arguments go to `gshp-fmi demo`.
cd "$(dirname "$0")/.."
source ci/setup.sh ""
gshp-fmi demo --out demo "$@"
