"""The fuzzer tells a clear error from a traceback or a hang, and every target can be run."""

import pytest

from datasette_plugins.core.errors import InvalidInputError
from fuzz import importers, parsers
from fuzz.cases import Target, run_case


def target(check):
    return Target("trial", lambda chance: {"input": chance.randbytes(8)}, check)


def refuse(files):
    raise InvalidInputError("is not valid")


def spin(files):
    while True:
        pass


def test_one_of_our_errors_is_no_failure():
    assert run_case(target(refuse), 0) is None


def test_a_traceback_is_a_failure_that_its_number_repeats():
    broken = target(lambda files: files["absent"])
    first, again, other = (run_case(broken, number) for number in (1, 1, 2))
    assert "KeyError: 'absent'" in first.report
    assert first.files == again.files != other.files


def test_a_hang_is_a_failure():
    assert "took too long" in run_case(target(spin), 0, seconds=0.05).report


@pytest.mark.parametrize("found", [*parsers.targets(), *importers.targets()], ids=lambda t: t.name)
def test_the_first_case_of_each_target_passes(found):
    failure = run_case(found, 0)
    assert failure is None, failure.report
