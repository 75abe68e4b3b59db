#!/usr/bin/env bash
# Install the last commit from a git URL, outside the checkout, and run the demo and a recipe.
# Then put the checkout's wheel in its place, and use it on those results. Takes a few minutes.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv environment
if command -v uv > /dev/null; then # It installs the dependencies much faster.
    uv pip install --quiet --python environment --requirement "$checkout/pyproject.toml"
fi
environment/bin/pip install --quiet "git+file://$checkout"
environment/bin/seaload demo demo
test -s demo/results/report.html
environment/bin/seaload run demo/recipe.yaml --region bay-of-biscay

environment/bin/pip wheel --quiet --no-deps --wheel-dir wheel "$checkout"
environment/bin/pip install --quiet --no-deps --force-reinstall wheel/seaload-*.whl
environment/bin/seaload status demo/results-bay-of-biscay
environment/bin/seaload report demo/results-bay-of-biscay
environment/bin/seaload scatter demo/ship/vbm_0kn.rao --table iacs-rec34-rev2
