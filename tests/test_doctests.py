"""The examples in the docstrings run, each in an empty folder, and print what they show."""

import ast
import doctest
import importlib

import pytest

import wsc
from tests.conftest import ROOT


def docstrings_with_examples():
    """They are read from the source, since doctest's own search passes over whatever has another `__module__`."""
    for path in sorted((ROOT / "wsc").rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if ">>>" not in source:
            continue
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                docstring = ast.get_docstring(node) or ""
                if ">>>" in docstring:
                    yield pytest.param(module, docstring, id=f"{module}:{getattr(node, 'name', '')}")


@pytest.mark.parametrize(("module", "docstring"), list(docstrings_with_examples()))
def test_examples(module, docstring):
    namespace = {"wsc": wsc, **vars(importlib.import_module(module))}
    examples = doctest.DocTestParser().get_doctest(docstring, namespace, module, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    complaints = []
    runner.run(examples, out=complaints.append)
    assert not complaints, "".join(complaints)
