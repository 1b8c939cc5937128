"""Which version of the package this is."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def version() -> str:
    """The release and a hash of the sources, which tells apart installs from different commits."""
    from importlib import metadata

    try:
        release = metadata.version("vrppc")
    except metadata.PackageNotFoundError:  # run from a checkout
        release = "0"
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{release}+{digest.hexdigest()[:8]}"
