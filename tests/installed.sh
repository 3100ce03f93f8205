#!/usr/bin/env bash
# Installs the last commit outside the checkout, as a wheel and from its git URL, and runs the demo.
# With the wheel, the Prefect flow also takes two real surveys from files to indices and briefs.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
reference=${KAKAP_REFERENCE_DIR:-$checkout/../shared/reference}
[[ $reference == /* ]] || reference=$PWD/$reference
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# So that each refresh starts a temporary server of its own, and finds Kakap only where it is installed.
unset "${!PREFECT_@}" PYTHONPATH

# Takes the survey, and the case whose settings and whose index from R are to be used.
refresh_survey() {
    local survey=$reference/$1
    if [[ ! -d $survey ]]; then
        echo "Skipped: reference data '$1' is absent; KAKAP_REFERENCE_DIR says where it is"
        return
    fi
    echo "Refreshing $1"
    venv/bin/kakap init "$1" >/dev/null
    cp "$survey/trips.csv" "$survey/catches.csv" "$1/inbox"
    venv/bin/python - "$survey" "$2" >"$1/kakap.toml" <<'PYTHON'
import csv, sys

with open(f"{sys.argv[1]}/expected_cases.csv") as file:
    [case] = [row for row in csv.DictReader(file) if row["case"] == sys.argv[2]]
print(f"[cpue]\nterms = {case['candidates'].split()}\nselection = {case['selection']!r}")
PYTHON
    venv/bin/kakap refresh --project "$1" | tail -n 3
    venv/bin/python - "$1" "$survey" "$2" <<'PYTHON'
import sqlite3, sys
from pathlib import Path

import numpy as np
import polars as pl
from kakap.sql import connect

project, survey, case = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
[how] = pl.read_csv(survey / "expected_cases.csv").filter(case=case).to_dicts()
in_r = pl.read_csv(survey / "expected_index.csv", infer_schema_length=None)
with connect(project) as warehouse:
    [(run_id, outcome)] = warehouse.sql("SELECT run_id, outcome FROM runs").fetchall()
    indices = warehouse.sql("FROM cpue_index ORDER BY year").pl()
index = indices.filter(pl.col("species").str.to_lowercase() == how["target"].lower())
expected = in_r.filter(case=case, weights="equal")["index"]
np.testing.assert_allclose(index["standardized"], expected, rtol=1e-6)

history = sqlite3.connect(project / "warehouse" / "prefect" / "prefect.db")
flow_runs = history.execute("SELECT name, state_type FROM flow_run").fetchall()
history.close()
assert (outcome, flow_runs) == ("succeeded", [(run_id, "COMPLETED")]), (outcome, flow_runs)
for language in ("en", "id"):
    for kind in ("pdf", "docx", "html"):
        assert (project / "briefs" / f"national-{language}.{kind}").stat().st_size
print(f"Indices of {indices['species'].n_unique()} species; that of {how['target']} equals R's.")
PYTHON
}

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
    if [[ $source == *.whl ]]; then
        refresh_survey iphc_longline yelloweye
        refresh_survey ccfrp_hook_and_line copper
    fi
    venv/bin/pip uninstall --quiet --yes kakap
done
