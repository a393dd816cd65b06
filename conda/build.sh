#!/usr/bin/env bash
set -euxo pipefail

cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
# The wheel holds the tools, the man pages and the completions too.
"$PYTHON" -m pip install . --no-deps --no-build-isolation --no-cache-dir -vv
