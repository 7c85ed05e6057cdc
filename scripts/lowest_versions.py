"""Print each dependency pinned to its lower bound, as a requirements file for pip."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, _, lowest = requirement.partition(">=")
    if not lowest:
        sys.exit(f"{requirement} has no lower bound")
    print(f"{name}=={lowest}")
