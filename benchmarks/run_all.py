"""Run every benchmark, one after another. Arguments, such as --quick, are passed on."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    failed = []
    for script in sorted(Path(__file__).parent.glob("[!_]*.py")):
        if script.name != Path(__file__).name:
            print(f"== {script.stem}", flush=True)
            if subprocess.call([sys.executable, script, *sys.argv[1:]]):
                failed.append(script.stem)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
