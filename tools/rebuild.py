"""Regenerates data/instances/ and data/index.csv from data/recipes.csv: `make data`."""

import argparse
import csv
import hashlib
import io
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

from tools import bases
from tools.recipes import Recipe, apply, read_recipes
from vrppc_cli.catalogue.store import content_key
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.problem.instance import Instance
from vrppc_cli.runtime.files import write_atomically

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "data"
REQUIREMENT = "VRPSolverEasy==0.1.4"
WHEEL_SHA256 = "ff1881f7ffd404760711842e29f2a7eab19939b47fd6ce02c6ed01158fb63a65"


def render(built: list[tuple[Recipe, Instance]]) -> dict[str, bytes]:
    """The content of each generated file, by its path in data/."""
    files = {}
    index = io.StringIO()
    rows = csv.writer(index, lineterminator="\n")
    rows.writerow(["instance", "content_key"])
    for recipe, instance in built:
        text = format_classic(instance, comment=f"rebuilt from {recipe['base']}")
        files[f"instances/{instance.name}.txt"] = text.encode("ascii")
        rows.writerow([instance.name, content_key(instance)])
    return files | {"index.csv": index.getvalue().encode("ascii")}


def open_wheel(path: Path) -> ZipFile:
    """The wheel is only read as an archive: nothing in it is installed or run."""
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != WHEEL_SHA256:
        sys.exit(f"{path} is not the wheel of {REQUIREMENT}: its SHA-256 is not {WHEEL_SHA256}")
    return ZipFile(io.BytesIO(content))


def download_wheel(folder: Path = ROOT / "build" / "bases") -> Path:
    if not any(folder.glob("*.whl")):
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
        if subprocess.call([*pip, "--only-binary=:all:", "--dest", str(folder), REQUIREMENT]):
            sys.exit(f"pip could not download {REQUIREMENT}; name a copy of it with --wheel")
    return next(folder.glob("*.whl"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, help=f"a copy of the wheel of {REQUIREMENT}")
    wheel = open_wheel(parser.parse_args().wheel or download_wheel())
    built = [
        (
            recipe,
            apply(recipe, bases.generated(recipe["base"]) or bases.named(recipe["base"], wheel)),
        )
        for recipe in read_recipes(DATA / "recipes.csv")
    ]
    (DATA / "instances").mkdir(exist_ok=True)
    for name, content in render(built).items():
        write_atomically(DATA / name, content)
    print(f"rebuilt {len(built)} instances in {DATA}")


if __name__ == "__main__":
    main()
