"""Execute the chapters, gather the ledger and build the site."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from sslib.datasets._third_party import FILES, third_party_file
from sslib.errors import SslibError
from tools.chapters import ROOT, BuildError, chapters, execute_all, prepare_for_site
from tools.course.build import offer_downloads
from tools.scorecard import fill_scorecard


def build(output: Path, *, root: Path = ROOT, quick: bool = False, seed: int = 0) -> None:
    """Write `html` and `ledger.csv` into `output`. Nothing from an earlier build is reused."""
    output = output.resolve()
    stage, executed = output / "stage", output / "executed"
    for folder in (stage, executed, output / "html"):
        shutil.rmtree(folder, ignore_errors=True)
    (output / "ledger.csv").unlink(missing_ok=True)
    shutil.copytree(root / "book", stage / "book")
    shutil.copy(root / "_toc.yml", stage)
    config = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    config["execute"] = {"execute_notebooks": "off"}
    (stage / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")

    print("Running the chapters", flush=True)
    for notebook, seconds in execute_all(chapters(root), executed, seed=seed, quick=quick):
        prepare_for_site(notebook, stage / "notebooks" / notebook.name)
        print(f"  {notebook.name}: {seconds:.0f} s", flush=True)

    parts = [
        pd.read_csv(file, dtype={"table": str, "row": str, "column": str})
        for file in sorted(executed.glob("*.csv"))
    ]
    if parts:
        ledger = pd.concat(parts, ignore_index=True)
        ledger.to_csv(stage / "book" / "ledger.csv", index=False, lineterminator="\n")
        fill_scorecard(stage / "book" / "scorecard.md", ledger, quick=quick, seed=seed)

    if (page := stage / "book" / "assignments.md").exists():
        offer_downloads(page)

    print("Building the site", flush=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    site = subprocess.run(
        [*command, "build", str(stage), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if site.returncode:
        reasons = site.stderr.split("Traceback")[0].strip() or site.stderr
        raise BuildError(f"The site did not build cleanly (warnings are errors):\n{reasons}")
    shutil.move(stage / "_build" / "html", output / "html")
    if parts:
        shutil.copy(stage / "book" / "ledger.csv", output)


def main() -> None:
    """Build into _build from the command line."""
    parser = argparse.ArgumentParser(prog="run.py book", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller simulations, for a preview")
    parser.add_argument("--seed", type=int, default=0, help="the seed of every chapter")
    parser.add_argument("--download", action="store_true", help="fetch third-party data first")
    arguments = parser.parse_args()
    try:
        for name in FILES if arguments.download else ():
            third_party_file(name, download=True)
        build(ROOT / "_build", quick=arguments.quick, seed=arguments.seed)
    except (BuildError, SslibError) as error:
        sys.exit(str(error))
    print(f"Open {ROOT / '_build' / 'html' / 'index.html'}")


if __name__ == "__main__":
    main()
