"""The text that a spreadsheet or a DataFrame shows for a value."""

import datetime
from typing import Any

import numpy as np

from wsc.builders.foreign import is_missing


def shown(value: Any, decimal: str | None = None) -> str:
    """A number takes the decimal mark that the user has given for the cells that are text."""
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or is_missing(value):
        return ""
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() and abs(value) <= 2**53 else repr(value)
        return text.replace(".", ",") if decimal == "," else text
    if isinstance(value, datetime.datetime) and value.tzinfo is None and value.time() == datetime.time():
        return str(value.date())
    if isinstance(value, tuple):
        return str(tuple(item.item() if isinstance(item, np.generic) else item for item in value))
    return str(value)
