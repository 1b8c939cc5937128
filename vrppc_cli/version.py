"""Which version of the package this is."""

import hashlib
from functools import cache
from pathlib import Path

_SOURCES = (".py", ".pyx", ".pxd", ".pxi", ".h")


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
    sources = (path for path in package.rglob("*") if path.suffix in _SOURCES)
    for name in sorted(path.relative_to(package).as_posix() for path in sources):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{release}+{digest.hexdigest()[:8]}"
