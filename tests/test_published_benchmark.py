"""The chapter on computing shows the figures that the benchmark saved."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "publish.py"))
RESULTS, CHAPTER = SCRIPT["RESULTS"], SCRIPT["CHAPTER"]


def read(chapter):
    """Return the figures in the marked cell, and the text of all other cells."""
    cells = json.loads(chapter.read_text(encoding="utf-8"))["cells"]
    texts, names = ["".join(cell["source"]) for cell in cells], {}
    (marked,) = (text for text in texts if text.startswith(SCRIPT["MARK"]))
    exec(marked, names)
    return names["BENCHMARK"], [text for text in texts if text != marked]


def test_the_chapter_holds_the_saved_figures():
    saved = json.loads(RESULTS.read_text(encoding="utf-8"))
    assert read(CHAPTER)[0] == saved, "run benchmarks/publish.py"


def test_publishing_changes_the_marked_cell_alone(tmp_path):
    figures = {"hardware": 'a "fast" one\\', "cases": [{"errors": [1e-12, 0.5], "actuar": None}]}
    (tmp_path / "new.json").write_text(json.dumps(figures))
    chapter = Path(shutil.copy(CHAPTER, tmp_path))
    SCRIPT["publish"](tmp_path / "new.json", chapter)
    assert read(chapter) == (figures, read(CHAPTER)[1])


def test_a_chapter_without_the_marked_cell_is_left_as_it_is(tmp_path):
    chapter = tmp_path / "other.ipynb"
    chapter.write_text('{"cells": []}')
    with pytest.raises(SystemExit, match="must have one cell"):
        SCRIPT["publish"](RESULTS, chapter)
    assert chapter.read_text() == '{"cells": []}'
