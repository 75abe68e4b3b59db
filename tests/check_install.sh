#!/usr/bin/env bash
# Install the wheel, and then the last commit from a git URL, outside the checkout, and run the demo
# and a recipe with each. Takes a few minutes.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv environment
environment/bin/pip wheel --quiet --no-deps --wheel-dir wheel "$checkout"
for source in wheel/seaload-*.whl "git+file://$checkout"; do
    environment/bin/pip install --quiet "$source"
    environment/bin/seaload demo demo
    test -s demo/results/report.html
    environment/bin/seaload run demo/recipe.yaml --region bay-of-biscay
    environment/bin/seaload status demo/results-bay-of-biscay
    environment/bin/seaload scatter demo/ship/vbm_0kn.rao --table iacs-rec34-rev2
    environment/bin/pip uninstall --quiet --yes seaload
    rm -r demo/results*
done
