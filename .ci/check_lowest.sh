#!/usr/bin/env bash
# Runs the main commands with the lowest version of each library that pyproject.toml allows.
# With arguments, it runs pytest there with those instead: check_lowest.sh tests
set -euo pipefail
root=$PWD
python=$root/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# A copy, since a build leaves files in its source that a later build would take along.
mkdir "$scratch/source"
git ls-files -z --cached --others --exclude-standard |
    tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$scratch/source"
"$python" .ci/lowest_versions.py >"$scratch/lowest.txt"
"$python" -m venv --without-pip "$scratch/env"
lowest=$scratch/env/bin/python
"$python" -m pip --python "$lowest" install --quiet --no-compile \
    --requirement "$scratch/lowest.txt" "$scratch/source${1:+[test]}" >"$scratch/pip.log" 2>&1 ||
    { cat "$scratch/pip.log"; exit 1; }

if (($#)); then
    "$lowest" -m pytest -q "$@"
else
    mkdir "$scratch/work"
    cd "$scratch/work"
    "$scratch/env/bin/fitproof" --version
    "$lowest" "$root/.ci/main_commands.py"
fi
