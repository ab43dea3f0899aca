"""The chapter on real claims takes the reader's own file, by its path or by an upload."""

import datetime
import json
import re
from pathlib import Path

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "real_data.ipynb"
AMOUNTS = np.random.default_rng(5).gamma(3, 400, 40).round(2)
CONTENT = "Jahr;Betrag\n" + "".join(
    f"{2020 + i % 4};{amount:.2f} €\n".replace(".", ",") for i, amount in enumerate(AMOUNTS)
)


@pytest.fixture
def run(monkeypatch):
    """Run the cells, up to the first that holds a text; return the variables and the prose."""
    monkeypatch.setenv("RUINLAB_PROGRESS", "0")
    monkeypatch.delenv("RUINLAB_SITE", raising=False)
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    InteractiveShell.instance()
    variables = {}

    def run_cells(file=None, until=None):
        with capture_output() as captured:
            for source in ("".join(c["source"]) for c in cells if c["cell_type"] == "code"):
                source = source.replace("FILE = None", f"FILE = {file and str(file)!r}")
                exec(re.sub(r"resamples=\d+", "resamples=19", source), variables)
                if until and until in source:
                    break
        return variables, " ".join(o.data.get("text/markdown", "") for o in captured.outputs)

    yield run_cells
    InteractiveShell.clear_instance()


@pytest.mark.site
def test_every_cell_runs_on_a_small_light_tailed_file(run, tmp_path):
    file = tmp_path / "claims.csv"
    file.write_text(CONTENT, encoding="cp1252")
    variables, prose = run(file)
    np.testing.assert_array_equal(variables["amounts"], AMOUNTS)
    assert "light tail, so the formulas do not apply" in prose
    assert re.findall(r"DKK|\bnan\b|\binf\b|[Ll]osses(?!, restart)", prose) == []


def test_an_upload_outlasts_a_second_run_and_its_name_stays_text(run):
    variables, prose = run(until="fig-data-claims")
    assert "2167 claims in 11 years" in prose
    upload = {
        "name": "<b>*fire*.csv",
        "type": "text/csv",
        "size": len(CONTENT.encode()),
        "content": memoryview(CONTENT.encode()),
        "last_modified": datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC),
    }
    variables["upload"].value = (upload,)
    variables, prose = run(until="fig-data-claims")
    np.testing.assert_array_equal(variables["amounts"], AMOUNTS)
    assert variables["claim_rate"] == 10
    assert r"\<b\>\*fire\*\.csv" in prose


def test_too_few_claims_are_refused_with_the_reason(run, tmp_path):
    file = tmp_path / "claims.csv"
    file.write_text("loss\n1.5\n2.5\n0\n")
    with pytest.raises(ValueError, match=r"at least 10 positive claims.* 2 claims"):
        run(file)
