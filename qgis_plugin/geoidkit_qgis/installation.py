"""Building the private engine: a virtual environment in the QGIS profile, filled by pip."""

from __future__ import annotations

import hashlib
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator

from .engine import description_of, interpreter_in, private_python, read_state, update_state
from .process import EngineError, run_code, run_module

_SOURCE = Path(__file__).with_name("engine_source")
_OLDEST_PYTHON = (3, 11)
_USUAL_PIP_LINES = 110  # only to make the progress bar move


def build_engine(folder: Path, base_python: str | None, feedback: Any) -> None:
    """Build beside the present engine, which a failure or a cancel leaves as it was."""
    if not _SOURCE.is_dir():
        raise EngineError(
            "This copy of the plugin lacks the engine's source. Install the plugin from its zip, "
            "or use an existing engine."
        )
    base_python = _suitable_python(base_python)
    folder.mkdir(parents=True, exist_ok=True)
    environment = Path(tempfile.mkdtemp(prefix="engine-", dir=folder))
    python = str(interpreter_in(environment))
    try:
        feedback.setProgressText(f"Creating an environment with {base_python}")
        _create_environment(base_python, environment, feedback)
        feedback.setProgressText("Downloading and installing the libraries")
        pip_install(python, str(_SOURCE), feedback)
        for plugin in read_state(folder).get("plugins", []):
            try:
                pip_install(python, plugin, feedback)
            except EngineError as error:
                feedback.pushWarning(f"The plugin {plugin} is left out. {error}")
        feedback.setProgressText("Checking the engine")
        description_of(python, folder)
        update_state(folder, private=environment.name, source=_source_digest(), existing=None)
    except BaseException:
        shutil.rmtree(environment, ignore_errors=True)
        raise
    for earlier in set(folder.glob("engine-*")) - {environment}:
        shutil.rmtree(earlier, ignore_errors=True)


def is_outdated(python: str, folder: Path) -> bool:
    """Whether this is the private engine, built from other source than the plugin carries."""
    is_private = python == private_python(folder) and _SOURCE.is_dir()
    return is_private and read_state(folder).get("source") != _source_digest()


def pip_install(python: str, requirement: str, feedback: Any) -> None:
    """Install a package, a wheel or a source folder, with the user's own pip settings."""
    lines = 0

    def show(line: str) -> None:
        nonlocal lines
        lines += 1
        feedback.pushConsoleInfo(line)
        feedback.setProgress(max(feedback.progress(), 10 + 80 * min(lines / _USUAL_PIP_LINES, 1)))

    options = ["--no-input", "--no-user", "--no-compile", "--prefer-binary", "--upgrade"]
    options += ["--disable-pip-version-check", "--no-warn-script-location", "--progress-bar=off"]
    with tempfile.TemporaryDirectory() as scratch:
        if Path(requirement).is_dir():  # pip would leave its build files in the folder
            ignore = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
            requirement = shutil.copytree(requirement, f"{scratch}/source", ignore=ignore)
        words = ["install", *options, "--", requirement]
        finished = run_module(
            python, "pip", words, on_out=show, on_err=show, is_cancelled=feedback.isCanceled
        )
    if finished.status != 0:
        reasons = [line for line in finished.err if line.lower().startswith("error")]
        raise EngineError(
            f"pip could not install it. {reasons[-1] if reasons else finished.last_words} "
            "Check the network, any proxy and the free space; the lines above give the details."
        )


def _create_environment(base_python: str, environment: Path, feedback: Any) -> None:
    def succeeds(module: str, *words: str) -> bool:
        return run_module(base_python, module, words, is_cancelled=feedback.isCanceled).status == 0

    python = str(interpreter_in(environment))
    # Debian and Ubuntu pack ensurepip apart, but the system's pip can stand in for it.
    if not succeeds("venv", str(environment)) and not (
        succeeds("venv", "--without-pip", str(environment))
        and succeeds("pip", "--python", python, "install", "--no-user", "pip")
    ):
        raise EngineError(
            f"{base_python} cannot create an environment with pip in {environment.parent}. "
            "On Debian and Ubuntu, install the package python3-venv and try again."
        )
    feedback.setProgress(10)


def _suitable_python(chosen: str | None) -> str:
    question = f"import sys, venv; sys.exit(sys.version_info < {_OLDEST_PYTHON})"
    for candidate in [chosen] if chosen else _candidate_pythons():
        with suppress(EngineError):
            if run_code(candidate, question).status == 0:
                return candidate
    problem = f"{chosen} is not" if chosen else "This computer seems to lack"
    raise EngineError(
        f"{problem} Python 3.11 or newer, which the engine needs. Install one, and name it under "
        "Advanced Parameters if it is not found."
    )


def _candidate_pythons() -> Iterator[str]:
    """QGIS's own Python first. On Windows and macOS `sys.executable` may be QGIS itself."""
    program_folder = Path(sys.executable).parent
    own = f"python3.{sys.version_info.minor}"
    for folder in (Path(sys.prefix), Path(sys.prefix, "bin"), program_folder / "bin"):
        found = (folder / name for name in ("python.exe", own, "python3"))
        yield from (str(path) for path in found if path.is_file())
    # A macOS application's PATH lacks the places where Python's installers put it.
    elsewhere = f"{program_folder}:/usr/local/bin:/opt/homebrew/bin"
    for name in (*(f"python3.{minor}" for minor in range(15, 10, -1)), "py", "python3", "python"):
        yield from filter(None, (shutil.which(name), shutil.which(name, path=elsewhere)))


def _source_digest() -> str:
    digest = hashlib.sha256()
    for file in [_SOURCE / "pyproject.toml", *sorted(_SOURCE.rglob("*.py"))]:
        digest.update(file.read_bytes())
    return digest.hexdigest()
