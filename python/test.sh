#!/usr/bin/env bash
# Builds the module beside the tools of cargo test, and runs its tests. Needs no Python package.
set -euo pipefail
cd "$(dirname "$0")/.."
if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2> /dev/null; then
    echo "skipped: the Python module's tests, because Python 3.10 or later is not installed"
    [ -z "${SLPKIT_TEST_ALL:-}" ]
    exit
fi
PYO3_BUILD_EXTENSION_MODULE=1 PYO3_NO_PYTHON=1 cargo build --locked --package slpkit-python
rm -rf target/python && mkdir target/python && cp -R python/slpkit target/python
library=target/debug/libslpkit_native.so
[ -e $library ] || library=${library%.so}.dylib
cp "$library" target/python/slpkit/_native.abi3.so
PATH=$PWD/target/debug:$PATH PYTHONPATH=$PWD/target/python python3 -m unittest discover python/tests
