#!/usr/bin/env bash
# Style, types, the import layers, and the generated pages.
cd "$(dirname "$0")/.."
source ci/setup.sh "[test,lint]"
ruff check .
ruff format --check .
mypy
lint-imports
python -m ci.reference --check
