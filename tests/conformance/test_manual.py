"""The manual shows the recipes that run, and the versions and omissions that are checked."""

import re
import shlex

import pytest

from conformance.catalog import LIBRARIES, PROGRAMS
from conformance.libraries.library import RECIPES
from tests.support.manual import DOCS, example


@pytest.mark.parametrize("library", LIBRARIES, ids=lambda library: library.name)
def test_a_recipe_is_the_code_that_runs(library):
    language = "js" if library.npm else "python"
    code = example("instrumenting.md", library.title, language)
    assert code == (RECIPES / library.recipe).read_text()

    install, *exports = (
        example("instrumenting.md", library.title, "sh").replace("\\\n", "").splitlines()
    )
    packages = [re.sub(r"(?<=.)@.*", "", word) for word in shlex.split(install)[2:]]
    assert packages == list(library.npm or library.pypi)
    assert dict(shlex.split(line)[1].split("=", 1) for line in exports) == library.variables


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=lambda program: program.name)
def test_the_tables_have_each_version_and_omission(program):
    page = (DOCS / "conformance.md").read_text()
    [row] = re.findall(rf"(?m)^\| \[?{program.title}\b.*`{re.escape(program.name)}`.*", page)
    cells = [cell.strip() for cell in row.strip("|").split("|")]
    assert cells[2] == next(iter((program.npm or program.pypi).values()))
    assert cells[-1] == " ".join(omission.description for omission in program.omissions)
