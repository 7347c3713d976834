"""Tables and named figures as HTML. All text is escaped here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

_MOST_ROWS = 5000
_MOST_ITEMS = 50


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
