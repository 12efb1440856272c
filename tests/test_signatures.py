"""Every public function shows all its arguments to help(), editors and type checkers."""

import dataclasses
import inspect

import pytest
from builders import section_2

import nx_burkov as nb
from nx_burkov.reading.options import Arguments, ModelArguments, ModelOptions

FUNCTIONS = [name for name in nb.__all__ if inspect.isfunction(getattr(nb, name))]


def keywords(function):
    parameters = inspect.signature(function).parameters
    return {name: own.default for name, own in parameters.items() if own.kind is own.KEYWORD_ONLY}


def test_no_function_hides_its_arguments():
    rests = {
        name: own.annotation
        for name in FUNCTIONS
        for own in inspect.signature(getattr(nb, name)).parameters.values()
        if own.kind is own.VAR_KEYWORD
    }
    assert set(rests.values()) == {"Unpack[Arguments]", "Unpack[SweepArguments]"}, rests


@pytest.mark.parametrize("function", [nb.min_time_schedule, nb.check_schedule])
def test_named_arguments_and_typed_ones_agree(function):
    assert keywords(function).keys() == Arguments.__optional_keys__
    defaults = dataclasses.asdict(ModelOptions())
    assert defaults.keys() - ModelArguments.__optional_keys__ == {"capacity", "unlimited", "aims", "has_aims"}
    assert all(keywords(function)[name] == defaults[name] for name in ModelArguments.__optional_keys__)


@pytest.mark.parametrize("question", [nb.slack, nb.bottlenecks, nb.interruption_tradeoff])
def test_a_misspelt_argument_is_named(question):
    with pytest.raises(TypeError, match="'premptive'"):
        question(section_2(), premptive=False)
