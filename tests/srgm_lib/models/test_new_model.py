"""A new growth model touches one place: its declaration."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.failure_data import DEMO
from tests.support import ROOT


@pytest.mark.slow
def test_the_manuals_example_reaches_every_table_from_its_declaration_alone(tmp_path):
    manual = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    [declaration] = re.findall(r"```python\n(HALF_LOGISTIC.*?)```", manual, re.DOTALL)
    library = shutil.copytree(ROOT / "srgm_lib", tmp_path / "srgm_lib")
    with (library / "models" / "classic.py").open("a", encoding="utf-8") as file:
        file.write(declaration)
    program = f"import sys; sys.path[:0] = {[str(tmp_path), str(ROOT)]}; from flows.cli import main; main()"
    flags = ["--model", "half_logistic", "--horizon", "5", "--target-mtbf", "2", "--json"]
    output = subprocess.check_output([sys.executable, "-c", program, "analyze", DEMO / "musa-t1.csv", *flags])
    tables = json.loads(output)
    for name in ("fits", "parameters", "chart_points", "release_advice", "horizons", "waits", "prediction_scores"):
        assert "half_logistic" in {row["model"] for row in tables[name]}, name
    assert tables["fits"][0]["status"] == "ok"
    assert all(row["lower"] < row["estimate"] < row["upper"] for row in tables["parameters"])
