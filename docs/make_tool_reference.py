"""Write tools.md from the tools' own declarations."""

from pathlib import Path
from typing import Any

import geoidkit

INTRODUCTION = """# Tool reference

Generated from `geoidkit describe` by `docs/make_tool_reference.py`. In Python an option is a
keyword with underscores; in QGIS it is the same name in capitals.

Every tool takes `--json`, which prints the summary as one JSON object, and `--progress
auto|bar|json|none`. The exit status is 0 on success, 2 for bad input and 130 after an interrupt.
`geoidkit plugins` lists what is installed.
"""


def reference() -> str:
    description = geoidkit.describe()
    others = {
        plugin["name"]
        for plugins in description["plugins"].values()
        for plugin in plugins
        if not plugin["origin"].endswith("(geoidkit)")
    }
    tools = description["tools"]
    for tool in tools:
        tool["parameters"] = [p for p in tool["parameters"] if p["plugin"] not in others]
    shared = _shared_options(tools)
    parts = [INTRODUCTION, "| Tool | Does |\n|---|---|"]
    parts += [f"| [{_command(t)}](#{t['name']}) | {t['summary']} |" for t in tools]
    for tool in tools:
        parts += [f"\n## {_command(tool)}\n\n{tool['summary']}\n\n{tool['details']}\n"]
        parts += [_table([p for p in tool["parameters"] if p not in shared], others)]
        if flags := [f"`{p['flag']}`" for p in tool["parameters"] if p in shared]:
            parts += [
                f"\nIt also takes these [shared options](#shared-options): {', '.join(flags)}."
            ]
    return "\n".join([*parts, "\n## Shared options\n", _table(shared, others), ""])


def _command(tool: dict[str, Any]) -> str:
    return " ".join(tool["command"])


def _shared_options(tools: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Advanced options that three tools or more declare alike."""
    advanced = [p for tool in tools for p in tool["parameters"] if p["advanced"]]
    shared = {p["name"]: p for p in advanced if advanced.count(p) >= 3}
    return [shared[name] for name in sorted(shared)]


def _table(parameters: list[dict[str, Any]], others: set[str]) -> str:
    rows = ["| Option | Meaning | Default |", "|---|---|---|"]
    for parameter in parameters:
        name = parameter["flag"] or parameter["name"].upper()
        meaning = parameter["help"]
        for lead, key in (("Choices", "choices"), ("Formats", "extensions")):
            if items := [f"`{item}`" for item in parameter[key] if item not in others]:
                meaning += f" {lead}: {', '.join(items)}."
        default = parameter["default"]
        is_empty = default is None or default is False or default == ()
        shown = "required" if parameter["required"] else "" if is_empty else f"`{default}`"
        cells = (f"`{name}{'...' * parameter['multiple']}`", meaning, shown)
        rows.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(rows)


if __name__ == "__main__":
    Path(__file__).with_name("tools.md").write_text(reference(), encoding="utf-8")
