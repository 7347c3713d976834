"""An argument parser built from a tool's description."""

import argparse
import re
from typing import Any, NoReturn

from ..runtime.errors import InputError

_CONVERTERS = {"number": float, "integer": int}


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str) -> None:
        super().__init__(
            prog=f"geoidkit {command}",
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break when an option is added
        )
        # Values such as -34/0/-33/0 and -,lat,lon are not options.
        self._negative_number_matcher = re.compile(r"^-[\d.,]")
        self.add_argument("--json", action="store_true", help="Print the summary as JSON.")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parser_for(tool: dict[str, Any]) -> Parser:
    parser = Parser(" ".join(tool["command"]), f"{tool['summary']}\n\n{tool['details']}")
    parser.add_argument(
        "--progress",
        choices=("auto", "bar", "json", "none"),
        default="auto",
        metavar="STYLE",
        help="Progress on standard error: bar, json (lines) or none. By default a bar on a "
        "terminal, and JSON lines with --json.",
    )
    advanced = parser.add_argument_group("advanced options")
    usage = [parser.prog]
    for parameter in tool["parameters"]:
        flags, settings = _argument(parameter)
        (advanced if parameter["advanced"] else parser).add_argument(*flags, **settings)
        if parameter["flag"] is None:
            shown = settings["metavar"] + ("..." if parameter["multiple"] else "")
            usage.append(shown if parameter["required"] else f"[{shown}]")
        elif parameter["required"]:
            usage.append(f"{flags[0]} {settings['metavar']}")
    parser.usage = " ".join([*usage, "[OPTIONS]"])
    return parser


def _argument(parameter: dict[str, Any]) -> tuple[list[str], dict[str, Any]]:
    name, flag = parameter["name"], parameter["flag"]
    settings: dict[str, Any] = {"help": _help(parameter), "default": parameter["default"]}
    if parameter["kind"] == "flag":
        return [flag], settings | {"action": argparse.BooleanOptionalAction}
    settings["type"] = _CONVERTERS.get(parameter["kind"], str)
    if parameter["named"]:
        settings["type"] = _number_or_word
    settings["metavar"] = parameter["metavar"] or name.upper()
    if flag is None:
        if parameter["multiple"]:
            settings["nargs"] = "+" if parameter["required"] else "*"
        elif not parameter["required"]:
            settings["nargs"] = "?"
        return [name], settings
    if parameter["multiple"]:
        settings |= {"nargs": "+", "action": "extend", "default": argparse.SUPPRESS}
    elif parameter["repeatable"]:
        settings |= {"action": "append"}
    settings |= {"dest": name, "required": parameter["required"] and not parameter["unless"]}
    return (["-o", flag] if name == "output" else [flag]), settings


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def require_unless_waived(parser: Parser, tool: dict[str, Any], values: dict[str, Any]) -> None:
    """The part of `required` that argparse cannot check."""
    for parameter in tool["parameters"]:
        names = [parameter["name"], *parameter["unless"]]
        if parameter["unless"] and all(values[name] is None for name in names):
            flag = "-o/--output" if names[0] == "output" else parameter["flag"]
            parser.error(f"the following arguments are required: {flag}")


def _help(parameter: dict[str, Any]) -> str:
    sentences = [parameter["help"]]
    if parameter["choices"]:
        lead = "Installed" if "model" in parameter["reads"] else "One of"
        sentences.append(f"{lead}: {', '.join(parameter['choices'])}.")
    if parameter["extensions"]:
        sentences.append(f"Formats: {' '.join(parameter['extensions'])}.")
    if parameter["default"] is not None and parameter["default"] is not False:
        sentences.append(f"Default: {parameter['default']}.")
    return " ".join(sentences).replace("%", "%%")
