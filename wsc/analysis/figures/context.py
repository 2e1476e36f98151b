"""Where a figure is drawn: for a report, in a style of its own, or for a user, perhaps in a notebook."""

import contextlib
import contextvars
import functools
import sys
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.style
from matplotlib.figure import Figure

# Labels hold users' text and signs such as %, which TeX would misread. Dollar signs are escaped for mathtext.
_PLAIN_TEXT: Any = {"text.usetex": False, "text.parse_math": True}
_is_for_a_file = contextvars.ContextVar("is_for_a_file", default=False)

_Arguments = ParamSpec("_Arguments")
_Drawn = TypeVar("_Drawn")


@contextlib.contextmanager
def report_style() -> Iterator[None]:
    """Within it, figures have matplotlib's default style, and no notebook shows them."""
    token = _is_for_a_file.set(True)
    try:
        with matplotlib.style.context("default"):
            yield
    finally:
        _is_for_a_file.reset(token)


def figure_function(plot: Callable[_Arguments, _Drawn]) -> Callable[_Arguments, _Drawn]:
    """Let a public function draw in the user's style, except that its text never goes through TeX."""

    @functools.wraps(plot)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Drawn:
        if _shows_inline():
            import matplotlib.pyplot as plt

            # The first figure starts the notebook's backend, which changes settings that rc_context would undo.
            plt.close(plt.figure())
        with mpl.rc_context(_PLAIN_TEXT):
            return plot(*args, **kwargs)

    return wrapper


def new_figure(width: float, height: float) -> Figure:
    """A notebook shows the figures that pyplot knows of. Elsewhere pyplot would only keep them from being freed."""
    if _shows_inline():
        import matplotlib.pyplot as plt

        return plt.figure(figsize=(width, height), layout="constrained")
    return Figure(figsize=(width, height), layout="constrained")


def _shows_inline() -> bool:
    ipython = sys.modules.get("IPython")
    return not _is_for_a_file.get() and ipython is not None and hasattr(ipython.get_ipython(), "kernel")
