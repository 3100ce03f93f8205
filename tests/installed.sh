#!/usr/bin/env bash
# Installs the last commit outside the checkout, as a wheel and from its git URL, and runs the demo.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
git clone --quiet "$checkout" clone
venv/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./clone
rm -rf clone

for source in wheels/kakap-*.whl "git+file://$checkout"; do
    echo "Installing $source"
    venv/bin/pip install --quiet --constraint "$checkout/constraints.txt" "$source"
    venv/bin/kakap demo | tail -n 3
    test -s kakap-demo/briefs/national-en.html
    rm -rf kakap-demo
    venv/bin/pip uninstall --quiet --yes kakap
done
