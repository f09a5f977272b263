#!/usr/bin/env bash
# Pins requirements/*.in for Python 3.10 to 3.13. Needs uv.
set -euo pipefail
cd "$(dirname "$0")/../requirements"

lock() {
  local name=$1
  shift
  uv pip compile --quiet --universal --python-version 3.10 --no-annotate --no-header \
    "$name.in" -o "$name.txt" "$@"
}

lock base
lock ros
# Before Python 3.13, Sphinx and MyST declare an older docutils than ROS pins. They work with it.
lock test --override <(echo docutils)
