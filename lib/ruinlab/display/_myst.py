"""From the plain Markdown of the notebooks to the MyST of the site.

JupyterLab shows MyST directives as raw text, so the notebooks hold none. They follow four
conventions that read well as they are, and that the build translates: an anchor before a heading
is a label, a link may lead to a label in another file, a quotation that opens with "Verdict on"
is a verdict, and a heading "Solution" opens a fold that lasts until the next heading.
"""

import re
from typing import Any

_ANCHOR = re.compile(r'^<a id="([a-z0-9-]+)"></a>$', re.MULTILINE)
_LINK_TO_LABEL = re.compile(r"\]\([\w./]+\.(?:ipynb|md)#")
_SOLUTION = re.compile(r"#+ Solution\b.*\n?")
_HEADING = re.compile(r'#+ |<a id="')
VERDICT = re.compile(
    r"^> \*\*Verdict on (?P<id>[A-Z]\d+): (?P<verdict>holds|misprint|wrong|not checkable)\.\*\*"
    r"(?P<text>.*(?:\n>.*)*)",
    re.MULTILINE,
)


def source_of(cell: dict[str, Any]) -> str:
    return "".join(cell["source"])


def unquoted(text: str) -> str:
    return re.sub(r"^> ?", "", text, flags=re.MULTILINE).strip()


def verdict_box(title: str, verdict: str, text: str) -> str:
    kind = verdict.replace(" ", "-")
    return f":::{{admonition}} {title}\n:class: verdict verdict-{kind}\n\n{text}\n:::"


def translate_markdown(text: str) -> str:
    def box(match: re.Match[str]) -> str:
        title = f"Verdict on {match['id']}: {match['verdict']}"
        return verdict_box(title, match["verdict"], unquoted(match["text"]))

    return VERDICT.sub(box, _LINK_TO_LABEL.sub("](#", _ANCHOR.sub(r"(\1)=", text)))


def markdown_cell(name: str, text: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}


def translate_cells(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    result: list[dict[str, Any]] = []
    in_solution = False
    for cell in cells:
        if cell["cell_type"] == "markdown":
            text = source_of(cell)
            closing = "</details>\n\n" if in_solution and _HEADING.match(text) else ""
            in_solution &= not closing
            if heading := _SOLUTION.match(text):
                opening = '<details class="solution"><summary>Solution</summary>\n\n'
                text, in_solution = opening + text[heading.end() :], True
            cell = cell | {"source": closing + translate_markdown(text)}
        elif cell["metadata"].get("jupyter", {}).get("source_hidden"):
            tags = [*cell["metadata"].get("tags", []), "hide-input"]
            cell = cell | {"metadata": cell["metadata"] | {"tags": tags}}
        result.append(cell)
    if in_solution:
        result.append(markdown_cell("end-of-solutions", "</details>"))
    return result
