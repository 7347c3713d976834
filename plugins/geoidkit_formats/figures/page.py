"""A report as one HTML file that needs nothing else."""

import base64
import itertools
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

from geoidkit import Chart, Map, Report, Section, Table, Writer

from ._style import ALERT, FAINT, INK, RULE
from ._tables import exact, named_figures, table
from .pictures import panel_for, picture

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = f"""
body {{ margin: 0 auto; padding: 2rem 1.5rem; max-width: 72rem; color: {INK}; background: white;
  font: 15px/1.55 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }}
h1 {{ font-size: 1.75rem; line-height: 1.2; margin: 0 0 1rem; overflow-wrap: anywhere; }}
h2 {{ font-size: 1.2rem; margin: 2.2rem 0 .8rem; padding-bottom: .3rem;
  border-bottom: 1px solid {RULE}; }}
p {{ max-width: 50rem; }}
.note, dt, footer {{ color: {FAINT}; }}
.simulated {{ color: {ALERT}; border: 1px solid; border-radius: 4px; padding: .4rem .8rem; }}
.figures {{ display: flex; flex-wrap: wrap; align-items: flex-start; }}
.figures img {{ width: 50%; min-width: min(30rem, 100%); }}
.figures img:only-child, .figures img.wide {{ width: 52rem; max-width: 100%; }}
.scroll {{ overflow: auto; max-height: 34rem; margin: 1rem 0; width: fit-content;
  max-width: 100%; }}
table {{ border-collapse: collapse; font-size: 14px; }}
th, td {{ padding: .28rem .8rem; text-align: left; border-bottom: 1px solid {RULE}; }}
th {{ position: sticky; top: 0; background: #eef1f5; font-weight: 600; }}
.number {{ text-align: right; font-variant-numeric: tabular-nums; }}
td.number {{ white-space: nowrap; }}
dl {{ display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .15rem 1.5rem; }}
dd, dd dl, dd .scroll {{ margin: 0; overflow-wrap: anywhere; }}
footer {{ font-size: 13px; }}
@media print {{ .scroll {{ max-height: none; }} }}
"""


class HtmlWriter(Writer):
    name = "html"
    description = "A report as one web page, with its pictures inside"
    kinds = ("report",)
    extensions = (".html", ".htm")

    def write(self, data: Report, path: Path) -> None:
        path.write_text("\n".join(_page(data)) + "\n", encoding="utf-8", errors="replace")


def _is_simulated(report: Report) -> bool:
    blocks = [block for section in report.sections for block in section.blocks]
    maps = (block for block in blocks if isinstance(block, Map))
    return bool(report.provenance.get("simulated")) or any(
        m.data.conventions.simulated for m in maps
    )


def _page(report: Report) -> Iterator[str]:
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(report.title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>"
    yield f"<h1>{escape(report.title)}</h1>"
    if _is_simulated(report):
        yield '<p class="simulated"><b>SIMULATED.</b> This report rests on simulated data.</p>'
    for section in report.sections:
        yield from _section(section)
    if report.provenance:
        yield f"<footer><h2>Provenance</h2>\n{named_figures(exact(report.provenance))}</footer>"
    yield "</body>\n</html>"


def _section(section: Section) -> Iterator[str]:
    if section.heading:
        yield f"<h2>{escape(section.heading)}</h2>"
    for drawn, blocks in itertools.groupby(section.blocks, lambda b: isinstance(b, Map | Chart)):
        if drawn:
            yield f'<div class="figures">{"".join(map(_image, blocks))}</div>'
        else:
            yield from map(_words, blocks)


def _words(block: Any) -> str:
    if isinstance(block, Table):
        return table(block.columns)
    return named_figures(block) if isinstance(block, Mapping) else f"<p>{escape(str(block))}</p>"


def _image(figure: Any) -> str:
    panel, content = panel_for(figure), base64.b64encode(picture([figure], "png")).decode()
    wide = ' class="wide"' if panel.aspect > 2.4 else ""
    return f'<img{wide} alt="{escape(panel.title)}" src="data:image/png;base64,{content}">'
