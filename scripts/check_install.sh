#!/usr/bin/env bash
# Installs the committed tree from a wheel and from a git URL, each into a new environment with all
# its dependencies, and runs the default studies with both. It needs the network, and some minutes.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

git clone --quiet "$root" "$work/clone"
"${PYTHON:-python3}" -m pip wheel --quiet --no-deps --wheel-dir "$work" "$work/clone"
for kind in wheel git; do
  [ $kind = wheel ] && from=$(echo "$work"/smokefit-*.whl) || from="git+file://$work/clone"
  home="$work/from $kind"
  "${PYTHON:-python3}" -m venv "$home/env"
  "$home/env/bin/python" -m pip install --quiet "$from"
  (cd "$home" && PATH="$home/env/bin:$PATH" && smokefit init "my study" && cd "my study" && smokefit run)
done
results="$work/from wheel/my study/results"
if grep '"converged": false' "$results"/*/summary.json; then exit 1; fi
for study in india-secondhand india-who; do # too few points, and modelled estimates
  grep -q '"verdict": "undetermined"' "$results/$study/summary.json"
done
cmp "$work"/from\ {wheel,git}/"my study/results/comparison.csv"
echo "Both installs ran, with the same numbers."
