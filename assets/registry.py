"""Every step and predictor that a module of this package declares."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

import assets
from assets.fitted import Predictor
from assets.step import Kind, Step
from resources.code_versions import version_of_function

Declaration = TypeVar("Declaration")


@cache
def all_steps() -> list[Step]:
    return _declared(Step)


def steps_of(kind: Kind) -> list[Step]:
    return [step for step in all_steps() if step.kind is kind]


def predictors() -> dict[str, Predictor]:
    return {predictor.study: predictor for predictor in _declared(Predictor)}


@cache
def code_version(step: Step) -> str:
    functions = [other.compute for other in all_steps()] + [predictor.predict for predictor in predictors().values()]
    module = step.compute.__module__
    neighbours = [function.__name__ for function in functions if function.__module__ == module]
    return version_of_function(module, step.compute.__name__, neighbours)


def _declared(kind: type[Declaration]) -> list[Declaration]:
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(assets.__path__, "assets.")]
    values = [value for module in modules for value in vars(module).values() if isinstance(value, kind)]
    return list(dict.fromkeys(values))
