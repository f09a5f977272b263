#!/usr/bin/env bash
# Installs the package where there is no ROS, and runs it from another folder.
#   wheel   a wheel built from this tree
#   git     pip install git+file://... of the last commit
#   tests [REQUIREMENT ...]   the wheel with these versions, and then the core's tests
# PYTHON chooses the interpreter.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
how=${1:?usage: check_install.sh wheel|git|tests [REQUIREMENT ...]}
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH PYTHONPYCACHEPREFIX AMENT_PREFIX_PATH LD_LIBRARY_PATH
export OPENBLAS_NUM_THREADS=1

"${PYTHON:-python3}" -m venv venv
if [ "$how" = git ]; then
  package=git+file://$root
else
  # From a copy, since setuptools leaves its build folders in the source tree.
  mkdir source
  cp -r "$root"/{eacc_core,config,msg,setup.py,pyproject.toml,package.xml,README.md,LICENSE,NOTICE} source
  # As an earlier release's build leaves it. It would hide the module that has moved.
  mkdir -p source/build/lib/eacc_core
  echo 'raise ImportError("left by an earlier build")' >source/build/lib/eacc_core/signals.py
  venv/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
  package=$(echo dist/*.whl)
fi
case "$how" in
  wheel) venv/bin/pip install --quiet --no-compile "$package" -c "$root/requirements/base.txt" ;;
  git) venv/bin/pip install --quiet "$package" ;;
  tests) venv/bin/pip install --quiet "${package}[reference,v2x]" pytest hypothesis "$@" ;;
  *) echo "check_install.sh: no such check: $how" >&2; exit 2 ;;
esac

venv/bin/python -c 'import eacc_core.signals'
venv/bin/eacc simulate --config eco --duration 30 --out result --record bag
test -s result/report.html
venv/bin/eacc replay bag
venv/bin/eacc check stopped-car
if [ "$how" = tests ]; then
  venv/bin/python -c 'import numpy, scipy, sys; print(sys.version, numpy.__version__, scipy.__version__)'
  venv/bin/pytest -q -p no:cacheprovider "$root/test/core"
fi
