"""All that is public has a NumPy-style docstring with the sections that a user looks for."""

import ast
import inspect
import re
import textwrap
from types import FunctionType, MethodType

import pytest

import wsc
import wsc.analysis
import wsc.solvers.tracker
import wsc.toolkit

SECTION = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (wsc, wsc.analysis, wsc.solvers.tracker, wsc.toolkit)
    for name in module.__all__
    if name != "__version__"
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES} | {
    f"{name}.{method}": getattr(kind, method)
    for name, kind in CLASSES.items()
    for method in vars(kind)
    if not method.startswith("_") and isinstance(getattr(kind, method, None), FunctionType | MethodType)
}
MAIN_ENTRIES = [f"wsc.{name}" for name in wsc.__all__ if name[0].islower()]


def sections_of(value):
    """The text of each section, by its heading."""
    assert value.__doc__, "it has no docstring"
    summary, *parts = SECTION.split(inspect.cleandoc(value.__doc__))
    assert summary.strip(), "it has no summary"
    return dict(zip(parts[::2], parts[1::2], strict=True))


def names_in(section):
    """The names that a section describes: each starts a line, and several may share one."""
    lines = [line.partition(":")[0] for line in section.splitlines() if not line.startswith(" ")]
    return {name.strip(" *\\") for line in lines for name in line.split(",")} - {""}


def raises_by_itself(function):
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    return any(isinstance(node, ast.Raise) for node in ast.walk(tree))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_its_result_and_its_errors(name):
    function = FUNCTIONS[name]
    sections, signature = sections_of(function), inspect.signature(function)
    parameters = set(signature.parameters) - {"self"}
    assert parameters - names_in(sections.get("Parameters", "")) == set()
    if signature.return_annotation not in (None, "None"):
        assert sections.keys() & {"Returns", "Yields"}
    if name in MAIN_ENTRIES or raises_by_itself(function):
        assert "Raises" in sections


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_what_it_is_made_from(name):
    kind = CLASSES[name]
    sections = sections_of(kind)
    if issubclass(kind, Exception) and "__init__" not in vars(kind):
        return  # it holds a message, and nothing else
    parameters = {parameter for parameter in inspect.signature(kind).parameters if not parameter.startswith("_")}
    assert parameters - names_in(sections.get("Parameters", "") + sections.get("Attributes", "")) == set()


@pytest.mark.parametrize("name", [*MAIN_ENTRIES, "wsc.Instance", "wsc.Result"])
def test_a_main_entry_has_an_example(name):
    assert ">>>" in sections_of(PUBLIC[name]).get("Examples", "")
