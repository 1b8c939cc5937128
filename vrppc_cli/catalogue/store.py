"""The instances' data: originals that the user has fetched, else the shipped rebuilds."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import platformdirs

from vrppc_cli.catalogue.paper import DATA, Entry, entries, find, table
from vrppc_cli.errors import InputError
from vrppc_cli.formats.classic import parse_classic
from vrppc_cli.formats.text import read_text
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, with_distances


def originals_folder() -> Path:
    root = os.environ.get("VRPPC_DATA_DIR") or platformdirs.user_data_dir("vrppc", appauthor=False)
    return Path(root) / "originals"


def original_path(entry: Entry) -> Path:
    return originals_folder() / f"{entry.name}.txt"


def source(name: str) -> Literal["rebuilt", "original", "missing"]:
    entry = _entry(name)
    if os.path.isfile(original_path(entry)):
        return "original"
    return "rebuilt" if entry.name in table("recipes.csv") else "missing"


def load(name: str) -> Instance:
    """A benchmark instance under the paper's distance rule."""
    entry = _entry(name)
    if source(name) == "original":
        return _read(entry, original_path(entry), "original")
    instance = load_rebuilt(entry)
    if instance is None:
        raise InputError(f"{entry.name} has no data: import its original file with `vrppc fetch`")
    return instance


def load_rebuilt(entry: Entry) -> Instance | None:
    """The shipped rebuild, even where an original has taken its place."""
    if entry.name not in table("recipes.csv"):
        return None
    return _read(entry, DATA / "instances" / f"{entry.name}.txt", "rebuilt")


def identify(instance: Instance) -> Entry | None:
    """The benchmark with these nodes and this fleet, whatever the name and the distance rule."""
    if rebuilt := identify_rebuilt(instance):
        return rebuilt
    for entry in entries():
        if may_have(entry, instance.customers) and source(entry.name) == "original":
            # A damaged original is reported when it is asked for; it must not stop other work.
            with suppress(InputError):
                if content_key(load(entry.name)) == content_key(instance):
                    return entry
    return None


def identify_rebuilt(instance: Instance) -> Entry | None:
    key = content_key(instance)
    index = table("index.csv")
    return next((find(name) for name in index if index[name]["content_key"] == key), None)


def known_upper_bound(instance: Instance) -> float | None:
    """The paper's MLP, which holds for a benchmark's own data and distance rule only."""
    entry = identify(instance)
    return entry.mlp if entry is not None and entry.distances == instance.distances else None


def content_key(instance: Instance) -> str:
    return fingerprint(with_distances(instance, "exact"))


def may_have(entry: Entry, customers: int) -> bool:
    """`fetch` installs no original whose size differs from its rebuild's."""
    recipe = table("recipes.csv").get(entry.name)
    return recipe is None or int(recipe["customers"]) == customers


def _entry(name: str) -> Entry:
    entry = find(name)
    if entry is None:
        raise InputError(f"no benchmark is named {name!r}; `vrppc instances` lists them")
    return entry


def _read(entry: Entry, path: Path, origin: Literal["rebuilt", "original"]) -> Instance:
    instance = parse_classic(read_text(path), str(path))
    return replace(instance, name=entry.name, source=origin, distances=entry.distances)
