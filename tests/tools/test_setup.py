import runpy
from pathlib import Path

SETUP = runpy.run_path(str(Path(__file__).parents[2] / "setup.py"))


def test_a_kernel_depends_on_the_headers_that_it_includes_and_no_others(tmp_path):
    files = {
        "kernel.c": '#include "Python.h"\n#include <math.h>\n  # include "far/a.h"\n',
        "package/far/a.h": '#include "b.h"\n',
        "package/far/b.h": '#include "far/a.h"\n#include "c.h"\n',
        "package/c.h": "",
        "package/unused.h": "",
        "package/far/unused.h": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    found = SETUP["headers"](tmp_path / "kernel.c", [tmp_path / "package"])
    assert sorted(Path(path).name for path in found) == ["a.h", "b.h", "c.h"]
