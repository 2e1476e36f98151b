"""What `wsc solve` prints: the answer, its alternatives and its explanation, in words."""

from typing import TYPE_CHECKING

from wsc._support.wording import counted, listing
from wsc.cli.reading import MOST_NAMES
from wsc.cli.ticker import short
from wsc.result import Result, quality_of

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_STAND_INS = 3


def described(result: Result, total_value: float) -> str:
    """Say what the answer is, and how good."""
    quality, covered = quality_of(result), f"a value of {result.covered_value} of {total_value}"
    if result.upper_bound is not None:
        quality += "" if result.optimal else f" (upper bound {short(result.upper_bound)})"
        lines = [f"Covers {covered}, {quality}", f"Cost {result.cost}"]
    else:
        quality += "" if result.optimal or result.gap_percent is None else f" (lower bound {short(result.lower_bound)})"
        lines = [f"Cost {result.cost}, {quality}", *([f"Covers {covered}"] if result.uncovered else [])]
    lines.append(f"{result.solver} found it in {result.seconds_to_best:.3g} s of {result.seconds:.3g} s")
    if rates := result.details.get("swap_rates"):
        lines.append(f"Swap rates, from the hottest pair: {', '.join(f'{rate:.0%}' for rate in rates)}")
    more = " (--out or --json gives all)" if len(result.labels) > MOST_NAMES else ""
    lines.append(f"{counted(len(result.sets), 'set')}: {listing(result.labels, MOST_NAMES)}{more}")
    if result.uncovered:
        lines.append(f"{counted(len(result.uncovered), 'element')} uncovered: {listing(result.uncovered, MOST_NAMES)}")
    return "\n".join(lines)


def described_alternatives(results: list[Result], wanted: int) -> str:
    """List each alternative by how it differs from the best, and say how far their order is proved."""
    best, lines = results[0], ["", "Alternatives:"]
    for rank, result in enumerate(results, 1):
        value = "" if result.upper_bound is None else f"value {result.covered_value}, "
        ours, theirs = set(result.labels), set(best.labels)
        changes = {
            "without": [label for label in best.labels if label not in ours],
            "with": [label for label in result.labels if label not in theirs],
        }
        difference = "; ".join(f"{word} {listing(labels, 20)}" for word, labels in changes.items() if labels)
        lines.append(f"  {rank}. {value}cost {result.cost}: {difference or 'as above'}")
    proved = sum(result.details["rank_proved"] for result in results)
    if proved == len(results):
        lines.append("This order is proved.")
    elif proved:
        lines.append(f"The order is proved up to number {proved}; better ones than the rest may exist.")
    else:
        lines.append("The order is not proved; better ones may exist.")
    if len(results) < wanted:
        lines.append("There are no others." if results[-1].details["no_others"] else "No others were found in time.")
    return "\n".join(lines)


def described_explanation(explanation: "DataFrame") -> str:
    """Say for each set what depends on it, and what could replace it."""
    lines = ["", "Why each set is chosen:"]
    for row in explanation.head(MOST_NAMES).itertuples():
        reasons = ["is required"] if row.required else []
        if row.only_covers:
            reasons.append(f"is needed for {listing(row.only_covers)}")
        if row.stand_ins:
            others = [f"{name} ({extra:+})" for name, extra in zip(row.stand_ins, row.extra_costs, strict=True)]
            ending = f"stand-ins, with their extra cost: {listing(others, _MOST_STAND_INS)}"
        else:
            ending = "no one set can stand in" if row.only_covers and not row.required else ""
        said = f"  {row.set} (cost {row.cost}) {' and '.join(reasons) or 'is not needed'}"
        lines.append(f"{said}; {ending}" if ending else said)
    if len(explanation) > MOST_NAMES:
        lines.append(f"  and {len(explanation) - MOST_NAMES:,} more (--json gives all)")
    return "\n".join(lines)
