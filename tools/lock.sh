#!/usr/bin/env bash
# Pins requirements/*.in for Python 3.10 to 3.13. Needs uv.
set -euo pipefail
cd "$(dirname "$0")/../requirements"
for name in base ros test; do
  uv pip compile --quiet --universal --python-version 3.10 --no-annotate --no-header \
    "$name.in" -o "$name.txt"
done
