import tomllib
from pathlib import Path

from packaging.requirements import Requirement


def test_pulp_is_required_in_a_version_that_has_add_variable():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    requirements = map(Requirement, project["project"]["dependencies"])
    allowed = [each.specifier for each in requirements if each.name == "pulp"]
    assert allowed and not any("3.3.0" in versions for versions in allowed)
