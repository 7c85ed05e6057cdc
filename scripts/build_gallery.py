"""Make the gallery in maps/ from the examples in data/."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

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
# These commands draw no figure, so their page is photographed in Chromium.
PAGES = {
    "check.png": "check ../hapsgis/resources/starters/f2011.toml stations.csv",
    "siting.png": "site siting.toml siting_stations.csv --within DE",
}


def photograph(page: Path, target: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1100, "height": 700})
        tab.goto(page.as_uri())
        tab.wait_for_timeout(1500)  # for the labels to be placed
        tab.screenshot(path=target)


if __name__ == "__main__":
    for name, command in (EXHIBITS | PAGES).items():
        with tempfile.TemporaryDirectory() as out:
            arguments = [sys.executable, "-m", "hapsgis", *command.split(), "--out", out]
            subprocess.run(arguments, cwd=ROOT / "data", check=True)
            if name in PAGES:
                photograph(Path(out, "map.html"), ROOT / "maps" / name)
            else:
                made = "map.png" if name.endswith(".png") else "report.html"
                shutil.copyfile(Path(out, made), ROOT / "maps" / name)
