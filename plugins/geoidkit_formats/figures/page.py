"""A report as one HTML file that needs nothing else. All text is escaped here."""

import base64
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import Chart, Map, Report, Section, Table, Writer

from ._style import ALERT, FAINT, INK, RULE
from .pictures import panel_for, picture

_MOST_ROWS = 5000
_MOST_ITEMS = 50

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


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _number(value: Any, decimals: int | None = None) -> str:
    if isinstance(value, Integral):
        text = f"{value:,}" if abs(int(value)) >= 10000 else str(value)
    elif not math.isfinite(value):
        text = "–" if math.isnan(value) else f"{value}".replace("inf", "∞")
    elif decimals is not None:
        text = f"{value:z.{decimals}f}"
    else:
        text = f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return text.replace("-", "−")


def text_of(value: Any) -> str:
    """Any value as escaped text, with numbers cut to the digits worth reading."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if _is_number(value):
        return _number(value)
    if isinstance(value, Mapping):
        return named_figures(value)
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        more = f", … ({len(value):,} in all)" if len(value) > _MOST_ITEMS else ""
        return ", ".join(map(text_of, value[:_MOST_ITEMS])) + more
    return "–" if value is None else escape(str(value))


def _label(key: Any) -> str:
    return escape(str(key).replace("_", " "))


def _decimals(name: str, values: Sequence[Any]) -> int | None:
    """Decimals that suit a whole column, or None where its sizes differ too much."""
    sizes = [abs(value) for value in values if _is_number(value) and 0 < abs(value) < math.inf]
    if not sizes:
        return None
    if str(name).lower() in ("lat", "lon", "latitude", "longitude"):
        return 5
    if not 1e-3 <= float(np.median(sizes)) <= max(sizes) < 1e9:
        return None
    if all(size == int(size) for size in sizes):
        return 0
    return max(2 - math.floor(math.log10(np.median(sizes))), 3 if max(sizes) < 1e4 else 1)


def _row(cells: Iterable[tuple[str, bool]], tag: str) -> str:
    opening = {True: f'<{tag} class="number">', False: f"<{tag}>"}
    return f"<tr>{''.join(f'{opening[numeric]}{text}</{tag}>' for text, numeric in cells)}</tr>"


def table(columns: Mapping[str, Any]) -> str:
    count = max(map(len, columns.values()), default=0)
    heads, texts = [], []
    for name, column in columns.items():
        values = list(column[:_MOST_ROWS])
        numeric, decimals = any(map(_is_number, values)), _decimals(name, values)
        heads.append((_label(name), numeric))
        texts.append(
            [(_number(v, decimals) if _is_number(v) else text_of(v), numeric) for v in values]
        )
    body = "\n".join(_row(cells, "td") for cells in zip(*texts, strict=False))
    cut = f'<p class="note">The first {_MOST_ROWS:,} of {count:,} rows.</p>' * (count > _MOST_ROWS)
    return (
        f'<div class="scroll"><table><thead>{_row(heads, "th")}</thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>{cut}"
    )


def named_figures(figures: Mapping[str, Any]) -> str:
    """A list of names and values; sets of figures with the same names become a table's rows."""
    rows = list(figures.values())
    if len(rows) > 1 and all(isinstance(r, Mapping) and list(r) == list(rows[0]) for r in rows):
        names = [str(key).replace("_", " ") for key in figures]
        return table({"": names} | {key: [row[key] for row in rows] for key in rows[0]})
    items = (f"<dt>{_label(key)}</dt><dd>{text_of(value)}</dd>" for key, value in figures.items())
    return f"<dl>{''.join(items)}</dl>"


def exact(record: Any) -> Any:
    """A record with its numbers as text in full, so that a run can be repeated from it."""
    if isinstance(record, Mapping):
        return {key: exact(value) for key, value in record.items()}
    if isinstance(record, list | tuple):
        return [exact(value) for value in record]
    return str(record) if _is_number(record) else record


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
