"""Which of the swept parameters matter, and where their answers do not hold, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from wsc._support.wording import listing
from wsc.analysis.importance import SMALL_SHARE, Effect, Importance
from wsc.analysis.labels import shown
from wsc.analysis.quality_for_time import price_of
from wsc.analysis.subgroups import driving_instance, family_preferences, indifferent_families
from wsc.analysis.wording.budgets import price_sentences
from wsc.analysis.wording.phrases import MOST_NAMED, in_words, share_text
from wsc.analysis.wording.values import (
    LARGE_CHANGE,
    best_value_sentences,
    combination_sentences,
    company_of,
    parent_sentences,
)

_MOST_DESCRIBED = 5  # parameters of one solver
_MOST_SHARES = 8


def answer_sentences(importance: Importance, is_alone: bool, has_references: bool) -> Iterator[str]:
    """What matters, and what to choose.

    `is_alone` says that no other solver is swept, and `has_references` that no gap is only from the best of the runs.
    """
    design, effects = importance.design, importance.effects
    prices = {effect.factor.name: price for effect in effects if (price := price_of(effect))}
    is_only_a_budget = len(effects) == len(prices) == 1
    if effects and not is_only_a_budget:
        yield _headline(importance)
    for effect in effects:
        if len(effect.factor.parameters) > 1:
            names = in_words(effect.factor.parameters)
            yield f"In this sweep {names} change only together, so their effects cannot be separated."
    if importance.inseparable:
        names = in_words([factor.name for factor in importance.inseparable])
        yield (
            f"For {design.name}, the effect of {names} cannot be measured from these runs: no instance has results "
            "that separate it from the other parameters."
        )
    yield from (parent_sentences(effect) for effect in effects if effect.is_parent and effect.factor.name not in prices)
    yield from combination_sentences(importance, set(prices))
    described = [effect.factor.name for effect in _described(importance) if not effect.is_parent]
    for effect in effects:
        if price := prices.get(effect.factor.name):
            solver = design.name if is_only_a_budget or not is_alone else None
            yield price_sentences(price, solver, company_of(effect), has_references)
        elif effect.factor.name in described:
            yield best_value_sentences(effect)


def detail_sentences(importance: Importance) -> Iterator[str]:
    """The shares of the variation, and the families and instances on which a parameter's answer does not hold."""
    effects = importance.effects
    if len(effects) > 1 or (effects and not price_of(effects[0])):
        yield _shares(importance)
    described = [effect.factor.name for effect in _described(importance)]
    for effect in effects[:_MOST_SHARES]:
        # Families that pull in opposite ways can cancel out, so a parameter with no main effect is looked at too.
        yield from _exceptions(effect, effect.factor.name in described)


def _described(importance: Importance) -> list[Effect]:
    """A rule's own argument is what its user asks about, even if other rules make its share small."""
    real = [effect for effect in importance.effects if effect.is_significant]
    chosen = []
    for effect in importance.effects:
        is_real, matters = effect.is_significant, _matters(effect, importance)
        if (is_real and matters) if effect.factor.unset is None else (is_real or matters):
            chosen.append(effect)
    return (chosen or real)[:_MOST_DESCRIBED]


def _matters(effect: Effect, importance: Importance) -> bool:
    if importance.interacting_with(effect.factor):
        return True
    # One very bad value in a grid makes the shares of all other parameters small.
    least = min(each.mean_gaps.min() for each in importance.effects)
    is_large = effect.share >= SMALL_SHARE or np.ptp(effect.mean_gaps) >= LARGE_CHANGE * least
    return effect.is_significant and (is_large or effect.grids.failed.mean().nunique() > 1)


def _headline(importance: Importance) -> str:
    name, effects = importance.design.name, importance.effects
    mattering = [effect.factor.name for effect in effects if _matters(effect, importance)]
    others = [effect for effect in effects if effect.factor.name not in mattering]
    slight = [effect.factor.name for effect in others if effect.is_significant]
    unclear = [effect.factor.name for effect in others if not effect.is_significant]
    if not mattering and not slight:
        return f"For {name}, no swept parameter has an overall effect that can be told from chance."
    if not mattering:
        return f"For {name}, the swept parameters change little."
    text = f"For {name}, {in_words(mattering, _MOST_SHARES)} {'matters' if len(mattering) == 1 else 'matter'}"
    if slight:
        text += f"; {in_words(slight)} hardly {'does' if len(slight) == 1 else 'do'}"
    if unclear:
        text += f"; the effect of {in_words(unclear)} cannot be told from chance"
    return f"{text}."


def _shares(importance: Importance) -> str:
    effects = importance.effects
    shares = [f"{effect.factor.name} {share_text(effect.share)}" for effect in effects]
    shares[0] = f"{effects[0].factor.name} explains {share_text(effects[0].share)}"
    text = f"Of the variation of {importance.design.name} within instances, {in_words(shares, _MOST_SHARES)}."
    causes = {"effects that differ between instances": importance.uneven, "the seeds": importance.noise}
    if math.isnan(importance.noise):
        causes = {"effects that differ between instances, or to the one seed": importance.uneven}
    if rest := [f"{share_text(share)} is due to {cause}" for cause, share in causes.items() if share >= SMALL_SHARE]:
        text += f" Another {in_words(rest)}."
    if importance.interactions and not math.isnan((strongest := importance.interactions[0]).share):
        pair = f"{strongest.one.name} with {strongest.other.name}"
        text += f" The strongest interaction, {pair}, explains {share_text(strongest.share)}"
        if not strongest.is_significant:
            return f"{text}, which could be chance."
        if strongest.reversals:
            return f"{text}, so choose the two together."
        return f"{text}: each changes how much the other matters, but no best value is shown to change."
    return text


def _exceptions(effect: Effect, is_described: bool) -> Iterator[str]:
    name, values = effect.factor.name, effect.factor.values
    if preferences := family_preferences(effect.runs, "level", effect.best, ["instance", "rest"]):
        cases = [
            f"on {each.family}, {shown(values[each.choice])} beats {shown(effect.best_value)} "
            f"({each.gap:z.2f}% against {each.overall_gap:z.2f}%)"
            for each in preferences
        ]
        yield f"The answer for {name} differs by family: {listing(cases, MOST_NAMED)}."
    if not is_described:
        return
    if flat := indifferent_families(effect.runs, "level"):
        yield f"On {'family' if len(flat) == 1 else 'families'} {in_words(flat)}, {name} makes no difference."
    gaps = effect.grids.gaps.dropna()
    if len(gaps) and gaps.index.nlevels == 1:
        rises = gaps[gaps.mean().idxmax()] - gaps[effect.best]
        if driver := driving_instance(rises):
            yield (
                f"One instance, {driver}, drives the effect of {name}: it is {rises.mean():z.2f} points with it, "
                f"and {rises.drop(driver).mean():z.2f} without."
            )
