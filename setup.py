"""Compiles every Cython kernel, on all cores, and ships data/ inside the package.

VRPPC_CHECKED=1 turns the kernels' bounds checks on, and VRPPC_ASAN=1 adds AddressSanitizer to
them. VRPPC_NO_KERNELS=1 leaves the kernels out, for the Makefile, which compiles them in a step of
its own.
"""

import os
import re
import shutil
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("vrppc_cli")
ASAN = os.environ.get("VRPPC_ASAN") == "1"
CHECKED = ASAN or os.environ.get("VRPPC_CHECKED") == "1"
BUILD = "build/asan" if ASAN else "build/checked" if CHECKED else "build/fast"
# Cython's own support code, mostly for memoryviews. Without this module each kernel would compile
# a copy of it, which takes longer than the kernel itself.
RUNTIME = "vrppc_cli._cython_runtime"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "show_performance_hints": not CHECKED,
    # These only add code for calls to and from Python, which no hot loop makes.
    "auto_pickle": False,
    "binding": False,
    "optimize.unpack_method_calls": False,
}


class BuildKernels(build_ext):
    def build_extensions(self):
        """Translate to C here, and not on import: pip runs this file for its metadata too."""
        from Cython.Build import cythonize

        self.parallel = self.parallel or cores()
        translated = cythonize(
            self.extensions,
            build_dir=BUILD,
            nthreads=self.parallel if self.parallel > 1 else 0,
            force=self.force,
            quiet=not self.verbose,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
        )
        by_name = {extension.name: extension for extension in translated}
        for extension in self.extensions:
            result = by_name[extension.name]
            extension.sources, extension.include_dirs = result.sources, result.include_dirs
            extension.depends = headers(Path(result.sources[0]), result.include_dirs)
        # The longest first, so that the cores end together.
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        super().build_extensions()

    def copy_file(self, infile, outfile, *args, **kwargs):
        """Always copy: by dates alone, a newer checked kernel would outlast a fast build."""
        temporary = f"{outfile}.{os.getpid()}.so"
        shutil.copy2(infile, temporary)
        os.replace(temporary, outfile)  # a running process keeps the kernel that it has loaded
        return outfile, True


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def headers(source, folders):
    """The project's headers that a C file includes, directly or through one another."""
    found, unread = set(), [source]
    while unread:
        path = unread.pop()
        for name in re.findall(r'(?m)^\s*#\s*include\s*"(.+?)"', path.read_text("utf-8")):
            candidates = {Path(folder, name).resolve() for folder in (path.parent, *folders)}
            new = {candidate for candidate in candidates if candidate.is_file()} - found
            found |= new
            unread += new
    return sorted(map(str, found))


def new_extension(name, source, level, include_dirs=()):
    sanitizer = ["-fsanitize=address"] if ASAN else []
    flags = ["-O1", "-g1", *sanitizer] if ASAN else [f"-O{level}", "-g0"]
    # No fused multiply-add and no fast-math: every processor must round alike.
    return Extension(
        name,
        [source],
        include_dirs=list(include_dirs),
        extra_compile_args=["/O2"] if sys.platform == "win32" else [*flags, "-ffp-contract=off"],
        extra_link_args=sanitizer,
    )


def extensions():
    """A kernel names a header by its path from the kernel's folder, or from the package."""
    if os.environ.get("VRPPC_NO_KERNELS") == "1":
        return []
    kernels = [
        new_extension(
            ".".join(source.with_suffix("").parts),
            source.as_posix(),
            level=3,
            include_dirs=[PACKAGE.as_posix(), source.parent.as_posix()],
        )
        for source in sorted(PACKAGE.rglob("*.pyx"))
    ]
    return [new_extension(RUNTIME, RUNTIME.replace(".", "/") + ".c", level=1), *kernels]


# Cython's worker processes import this file again where they cannot fork.
if __name__ == "__main__":
    setup(
        packages=[
            *find_packages(include=["vrppc_cli", "vrppc_cli.*"]),
            "vrppc_cli.data",
            "vrppc_cli.data.instances",
        ],
        package_dir={"vrppc_cli": "vrppc_cli", "vrppc_cli.data": "data"},
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": BUILD}},
    )
