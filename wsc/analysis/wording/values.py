"""Which values of the swept parameters to choose, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from wsc.analysis.importance import Effect, Importance
from wsc.analysis.interactions import Reversal
from wsc.analysis.labels import shown
from wsc.analysis.scores import ENOUGH_BLOCKS
from wsc.analysis.significance import DIGITS
from wsc.analysis.wording.phrases import assigned, in_words

LARGE_CHANGE = 0.25  # as a part of the least mean gap
_MOST_COMPARED = 8  # rules or moves
_MOST_REVERSALS = 2
_LEVEL_SHARE = 0.05  # of a parameter's whole effect; a last step that gains less would hardly show in its figure
_STEPS_FURTHER = 2  # of the grid, in the range to try next


def combination_sentences(importance: Importance, budgets: set[str]) -> Iterator[str]:
    """For each group in which a best value depends on another parameter, its best combination, and that dependence."""
    reversals = [reversal for each in importance.interactions for reversal in each.reversals]
    done: set[str] = set()
    for effect in importance.effects:
        group = {each.name for each in (effect.factor, *effect.partners)}
        own = [reversal for reversal in reversals if reversal.factor.name in group]
        if not own or group <= done:
            continue
        done |= group
        best = {effect.factor.name: effect.best_value} | effect.company(effect.best)
        best = {factor.name: best[factor.name] for factor in importance.design.factors if factor.name in best}
        own.sort(key=lambda reversal: reversal.factor.name in budgets)
        text = f"The combination that does best is {assigned(best)}"
        if not math.isnan(gap := effect.mean_gaps[effect.best]):
            text += f", with a mean gap of {gap:z.2f}%{_averaged(effect)}"
        yield " ".join([f"{text}.", *map(_dependence, own[:_MOST_REVERSALS])])


def _dependence(reversal: Reversal) -> str:
    factor, cause = reversal.factor, reversal.cause
    usual = shown(factor.values[reversal.usual])
    cases = [
        f"at {cause.name}={shown(cause.values[level])}, {shown(factor.values[winner])} beats it by {margin:z.2f} points"
        for level, (winner, margin) in reversal.winners.items()
    ]
    if len(cases) > _MOST_REVERSALS:
        cases[_MOST_REVERSALS:] = [f"it loses at {len(cases) - _MOST_REVERSALS:,} more"]
    return (
        f"Which {factor.name} is best depends on {cause.name}: {usual} leads at "
        f"{assigned({cause.name: cause.values[reversal.home]})}, but {', and '.join(cases)}."
    )


def _verdict(effect: Effect) -> str:
    name, value, rivals = effect.factor.name, shown(effect.best_value), effect.contenders
    gaps = effect.mean_gaps.round(DIGITS)
    tied = [effect.factor.values[level] for level in gaps.index[gaps == gaps[effect.best]]]
    if tied := [shown(each) for each in rivals if each in tied]:
        others = [text for text in map(shown, rivals) if text not in tied]
        return f"{name}={in_words([value, *tied])} tie for the lead" + (
            f", and {in_words(others)} cannot be told from them" if others else ""
        )
    if len(rivals) == len(effect.levels) - 1 > 1:
        return f"no value of {name} wins consistently enough to be called best, but {value} leads"
    if rivals:
        return f"{name}={value} leads, though {in_words(list(map(shown, rivals)))} cannot be told from it"
    return f"the best value of {name} is {value}"


def parent_sentences(effect: Effect) -> str:
    """Rules or moves with parameters of their own are compared as each would be used, with its best values."""
    gaps, values, choices = effect.mean_gaps, effect.factor.values, effect.levels["choices"]
    text = f"With each at its best, {_verdict(effect)}."
    if gaps.notna().all():
        cases = []
        for level in effect.levels.index[:_MOST_COMPARED]:
            company = assigned(effect.company(level))
            cases.append(f"{gaps[level]:z.2f}% for {shown(values[level])}" + (f" ({company})" if company else ""))
        text += f" The mean gaps are {in_words(cases, _MOST_COMPARED)}{_averaged(effect)}."
    if choices[effect.best] > choices.min():
        text += (
            f" The same runs chose the best of {choices[effect.best]} settings for {shown(effect.best_value)}, and of "
            f"{choices.min()} for {shown(values[choices.idxmin()])}, which flatters the first a little."
        )
    return text


def best_value_sentences(effect: Effect) -> str:
    gaps, text = effect.mean_gaps, _verdict(effect)
    if scope := _scope(effect):
        text = f"{scope}, {text}"
    elif not text.startswith(f"{effect.factor.name}="):
        text = text[0].upper() + text[1:]
    if gaps.notna().all() and (worst := gaps.idxmax()) != effect.best:
        text += f": the mean gap is {gaps[effect.best]:z.2f}% there, and {gaps[worst]:z.2f}% at "
        text += shown(effect.factor.values[worst])
        text += company_of(effect)
    if effect.grids.failed.mean().nunique() > 1:
        text += ". Values with fewer failed runs come first"
    numbers = effect.numbers
    if effect.at_edge:
        neighbour = effect.factor.values.index(numbers[1 if effect.best_value == numbers[0] else -2])
        gain = gaps.get(neighbour, math.nan) - gaps[effect.best]
        if gain < _LEVEL_SHARE * np.ptp(gaps) and gain <= LARGE_CHANGE * gaps[effect.best]:
            return f"{text}. That is at the edge of the grid, but the gap has nearly levelled off there."
        if effect.factor.values[neighbour] in effect.contenders and len(effect.grids.gaps) >= ENOUGH_BLOCKS:
            return f"{text}. That is at the edge of the grid, but it is not shown to beat the value next to it."
        return f"{text}. That is at the edge of the grid{_next_range(numbers, effect.best_value)}."
    if effect.best_value in numbers[1:-1]:
        return f"{text}. That is inside the grid."
    if effect.best_value in numbers and len(numbers) > 1:
        return f"{text}. The values beyond it have no runs yet."
    return f"{text}."


def company_of(effect: Effect) -> str:
    """What the other parameters are, where the gaps at this one's values are given."""
    chosen = [each.name for each in effect.partners if len(np.unique(each.codes[effect.factor.is_set])) > 1]
    return (f", each with its best {in_words(chosen)}" if chosen else "") + _averaged(effect)


def _averaged(effect: Effect) -> str:
    group = [each.name for each in (effect.factor, *effect.partners)]
    others = [factor.name for factor in effect.design.factors if factor.name not in group]
    if not others:
        return ""
    is_full_grid = effect.runs["position"].nunique() == len(effect.levels) * effect.runs["rest"].nunique()
    names = in_words(others) if len(others) < 3 else "the other parameters"
    return f", {'on average over' if is_full_grid else 'after allowing for'} {names}"


def _scope(effect: Effect) -> str:
    """The settings that a parameter belongs to, if that is not all."""
    factor = effect.factor
    if factor.unset is None:
        return ""
    for parent in effect.partners:
        levels = np.unique(parent.codes[factor.is_set])
        if (np.isin(parent.codes, levels) == factor.is_set).all():
            return f"With {parent.name}={in_words([shown(parent.values[level]) for level in levels], last='or')}"
    return "Where it is set"


def _next_range(numbers: list[float], best: float) -> str:
    """Go on from the edge as the grid does: by a factor if it grows so, and otherwise by its last step."""
    is_lowest = best == numbers[0]
    if is_lowest and best == 0:
        return f"; if it cannot be negative, try values between 0 and {shown(numbers[1])}"
    neighbour = numbers[1] if is_lowest else numbers[-2]
    further = best + _STEPS_FURTHER * (best - neighbour)
    is_positive = min(best, neighbour) > 0
    if is_positive and (further <= 0 or max(best / neighbour, neighbour / best) >= 2):
        further = float(f"{best * (best / neighbour) ** _STEPS_FURTHER:.1g}")
    elif is_positive and best < 1 <= further:  # as for a cooling factor, or a probability
        further = 1 - (1 - best) / 10
    are_whole = all(number % 1 == 0 for number in numbers)
    if are_whole and best > 1:
        further = max(round(further), 1)
    low, high = sorted([float(further), float(best)])
    proviso = ", if it need not be a whole number" if are_whole and further % 1 else ""
    return f", so try {shown(low)} to {shown(high)} next{proviso}"
