"""Collecting the readings of a file, and asking the user where they differ.

A reader never guesses. Where a file leaves it a real choice, it raises a `QuestionError` with the options that
would settle that choice. `settle` then reads the file again under each of them, and under the answers to any
further questions, until it has the complete readings. If they agree, the choice did not matter. If they differ,
the user is asked, and every option that is offered has just been seen to work.
"""

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from wsc.errors import InputError
from wsc.formats.options import ReadOptions

T = TypeVar("T")

# Questions multiply, so the search stops once it has as many readings as anyone would look through.
_MOST_READINGS = 8
_MOST_ENDS = 40


class Choice(NamedTuple):
    """One answer to a question."""

    options: dict[str, Any]  # keywords of `wsc.load`
    meaning: str
    needs_consent: bool = False  # it is never taken unasked, even if it is the only one that works

    @property
    def arguments(self) -> list[str]:
        """The options as words of a command line."""
        words = []
        for name, value in self.options.items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
            else:
                for item in value if isinstance(value, tuple) else [value]:
                    words += [f"--{flag}", str(item)]
        return words

    def then(self, other: "Choice") -> "Choice":
        """This answer, followed by the answer to a later question."""
        meaning = "; ".join(filter(None, [self.meaning, other.meaning]))
        return Choice(_joined(self.options, other.options), meaning, self.needs_consent or other.needs_consent)


class QuestionError(InputError):
    """The input can be read in more than one way, or in one that the user must confirm."""

    def __init__(self, cause: str, choices: Sequence[Choice], remarks: Sequence[str] = ()) -> None:
        super().__init__(cause, choices, remarks)
        self.cause, self.choices, self.remarks = cause, choices, remarks

    def __str__(self) -> str:
        hints = [shlex.join(choice.arguments) for choice in self.choices]
        width = max(map(len, hints), default=0)
        lines = [f"  {hint:{width}}   # {choice.meaning}" for hint, choice in zip(hints, self.choices, strict=True)]
        return "\n".join([f"{self.cause}. Add {'one of these' if len(lines) > 1 else 'this'}:", *lines, *self.remarks])


class UnfitError(InputError):
    """The input contradicts this reading. Other errors mean that the reading is possible, but the data is faulty."""


class _End(NamedTuple, Generic[T]):
    """Where one sequence of answers leads."""

    choice: Choice
    outcome: T | InputError


def settle(read: Callable[[ReadOptions], T], options: ReadOptions, same: Callable[[T, T], bool]) -> T:
    """Return the one reading that fits, or raise a `QuestionError` that lists them all."""
    try:
        return read(options)
    except QuestionError as error:
        question = error
    readings: list[tuple[Choice, T]] = []
    faults: list[InputError] = []
    is_complete = True
    for count, (choice, outcome) in enumerate(_follow(question, Choice({}, ""), read, options), 1):
        if not isinstance(outcome, InputError):
            readings.append((choice, outcome))
        elif not isinstance(outcome, UnfitError):
            faults.append(InputError(f"if {choice.meaning}, then {outcome}"))
        if len(readings) == _MOST_READINGS or count == _MOST_ENDS:
            is_complete = False
            break
    if not readings:
        raise InputError("\n  ".join([question.cause, *map(str, faults[:3])]))
    first = readings[0][1]
    all_agree = all(not choice.needs_consent and same(first, other) for choice, other in readings)
    if all_agree and is_complete and not faults:
        return first
    remarks = [f"Another reading fails: {fault}" for fault in faults[:2]]
    raise QuestionError(question.cause, [choice for choice, _ in readings], [*question.remarks, *remarks])


def _follow(
    question: QuestionError, so_far: Choice, read: Callable[[ReadOptions], T], options: ReadOptions
) -> Iterator[_End[T]]:
    for answer in question.choices:
        choice = so_far.then(answer)
        if choice.options == so_far.options:
            continue  # the answer was given already, and did not help
        outcome: T | InputError
        try:
            outcome = read(replace(options, **_joined(vars(options), choice.options)))
        except InputError as error:
            outcome = error
        if isinstance(outcome, QuestionError):
            yield from _follow(outcome, choice, read, options)
        else:
            yield _End(choice, outcome)


def _joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """The options of both. Those that may be repeated add up."""
    joined = first | second
    for name in first.keys() & second.keys():
        if isinstance(second[name], tuple):
            joined[name] = tuple(dict.fromkeys(first[name] + second[name]))
    return joined
