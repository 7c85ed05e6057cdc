"""Make the gallery in maps/ from the examples in data/."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]

# Each file of the gallery, and the command that makes it.
EXHIBITS = {
    "basel.png": "run basel.toml --formats png",
    "bilateral.png": "run bilateral.toml --formats png",
    "bilateral_report.html": "border bilateral.toml bilateral_stations.csv",
    "compliance.png": "comply rr_eifel.toml",
    "compliance_report.html": "comply rr_eifel.toml",
    "f1819.png": "run f1819_effelsberg.toml --formats png",
    "f1609_fleet.png": "run f1609_fleet.toml --formats png",
    "m1641.png": "run m1641_black_forest.toml --formats png",
    "f1509.png": "run f1509_cities.toml --formats png",
}

if __name__ == "__main__":
    for name, command in EXHIBITS.items():
        with tempfile.TemporaryDirectory() as out:
            arguments = [sys.executable, "-m", "hapsgis", *command.split(), "--out", out]
            subprocess.run(arguments, cwd=ROOT / "data", check=True)
            made = "map.png" if name.endswith(".png") else "report.html"
            shutil.copyfile(Path(out, made), ROOT / "maps" / name)
