#!/usr/bin/env bash
# Runs the manual's set-up commands, and tries what they make away from the checkout, with no compiler on PATH.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make --silent run dist
# The tilde reaches make as it is, as it does from sh.
tilde='~'
env "CARGO_HOME=${CARGO_HOME:-$HOME/.cargo}" "RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup}" "HOME=$work" \
    make --silent install "PREFIX=$tilde/installed"
PYTHONPATH=python/backend PATH=$PWD/target/venv/bin:$PATH python -c 'import sys, slpkit_backend; slpkit_backend.build_sdist(sys.argv[1])' "$work"
target/venv/bin/twine check --strict "$work"/slpkit-*.tar.gz target/dist/*.whl
[ "$(python3 -m zipfile --list target/dist/*.whl | grep -c 'dist-info/licenses/LICENSE-')" = 2 ]
python3 -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet --no-index target/dist/*.whl
mkdir "$work/archive"
tar -C "$work/archive" --strip-components 1 -xf target/dist/*.tar.gz
grep -q "set version = \"$("$work/venv/bin/slp2lz" --version | cut -d ' ' -f 2)\"" conda/meta.yaml
recipe_tests=$(sed -n '/^  commands:/,/^$/s/^    - //p' conda/meta.yaml)
[ -n "$recipe_tests" ]
cp sample/COL.fa "$work"

cd "$work"
for prefix in installed archive venv; do
    PREFIX=$work/$prefix PATH=$work/$prefix/bin:/usr/bin:/bin bash -eo pipefail -c "$recipe_tests" > /dev/null
    echo "ok: the tools, man pages and completions in the $prefix"
done
PATH=$work/venv/bin python -c 'import slpkit; assert len(slpkit.from_fasta("COL.fa")[0][:]) == 30000'
