"""The errata page, collected from the verdicts in the notebooks."""

import json
import re
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ruinlab.display._myst import VERDICT, source_of, unquoted, verdict_box

MARKER = "<!-- verdicts -->"


class Statement(NamedTuple):
    paper: str
    number: int
    title: str
    verdict: str
    text: str
    chapter: str

    @property
    def link(self) -> str:
        return f"[{self.paper}{self.number}](#statement-{self.paper.lower()}{self.number})"


def read_statements(notebooks: Path) -> list[Statement]:
    statements = []
    for file in notebooks.glob("*.ipynb"):
        cells = json.loads(file.read_text(encoding="utf-8"))["cells"]
        prose = "\n\n".join(source_of(cell) for cell in cells if cell["cell_type"] == "markdown")
        chapter = prose.partition("\n")[0].removeprefix("# ")
        for match in VERDICT.finditer(prose):
            name = match["id"]
            heading = re.search(rf"^#+ {name}\. (.+)$", prose, re.MULTILINE)
            if heading is None:
                raise ValueError(f"{file.name} has a verdict on {name} but no heading '{name}. …'")
            found = heading[1], match["verdict"], unquoted(match["text"]), chapter
            statements.append(Statement(name[0], int(name[1:]), *found))
    return sorted(statements)


def errata_markdown(notebooks: Path) -> str:
    statements = read_statements(notebooks)
    counts = Counter(statement.verdict for statement in statements).most_common()
    tally = ", ".join(f"*{verdict}* {count}" for verdict, count in counts)
    parts = [f"The verdicts on the {len(statements)} statements: {tally}."]
    for (paper, chapter), group in groupby(statements, lambda item: (item.paper, item.chapter)):
        rows, boxes = ["| statement | subject | verdict |", "|:--|:--|:--|"], []
        for item in group:
            verdict = item.verdict if item.verdict == "holds" else f"**{item.verdict}**"
            rows.append(f"| {item.link} | {item.title} | {verdict} |")
            if item.verdict != "holds" or "**Printed:**" in item.text:
                boxes.append(verdict_box(f"{item.link}: {item.verdict}", item.verdict, item.text))
        parts += [f"## {paper}. {chapter}", "\n".join(rows), *boxes]
    return "\n\n".join(parts)
