#!/usr/bin/env bash
# Installs the committed project from a wheel and from a git URL, and runs it outside the checkout.
set -euo pipefail
root=$PWD
python=$root/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$root" source
"$python" -m build --outdir wheels source >build.log 2>&1 || { cat build.log; exit 1; }
libraries=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
# A user's own modules must not shadow the layers.
for name in derive numeric verify formats cli api; do echo 'raise SystemExit(9)' >"$name.py"; done

for source in wheels/*.whl "git+file://$root"; do
    rm -rf env
    "$python" -m venv --without-pip env
    "$python" -m pip --python env/bin/python install --quiet --no-deps "$source"
    # The libraries are borrowed. A path in a .pth file does not bring the editable install along.
    echo "$libraries" >"$(echo env/lib/*/site-packages)/libraries.pth"
    env/bin/python -c 'import fitproof, os; assert os.path.realpath("env") in os.path.realpath(fitproof.__file__)'
    env/bin/fitproof certify "$root/examples/load-cell.csv" --out c.json --report r.html >/dev/null
    env/bin/python -m fitproof recheck c.json
    env/bin/python -m fitproof.reference_values | cmp - "$root/docs/discrepancies.md"
    env/bin/fitproof stats anova "$root/examples/lead.csv" --certify --out c.json --report r.html >/dev/null
    env/bin/fitproof recheck c.json
    env/bin/python -m fitproof derive >/dev/null
    if [[ $source == *.whl ]]; then
        cp "$root/examples/load-cell.csv" .
        env/bin/python "$root/.ci/run_notebook.py" "$root/examples/calibration.ipynb" | grep CONFIRMED
    fi
done
