"""What the swept parameters do, in sentences."""

import math
from collections.abc import Iterator

from wsc._support.wording import listing
from wsc.analysis.dissent import dissenting_families, driving_instance, indifferent_families
from wsc.analysis.importance import MATCHED, Effect, Importance
from wsc.analysis.labels import shown
from wsc.analysis.wording.phrases import MOST_NAMED, in_words, share_text

SMALL_SHARE = 0.02  # an effect below it may be real, but is not worth another sweep
_MOST_DESCRIBED = 3  # parameters of one solver
_MOST_SHARES = 8
_LEVEL_SHARE = 0.05  # of a parameter's whole effect; a last step that gains less would hardly show in its figure
_STEPS_FURTHER = 2  # of the grid, in the range to try next


def parameter_sentences(importance: Importance) -> Iterator[str]:
    """What matters; then the best value of each parameter that does, and the families that differ."""
    design, effects = importance.design, importance.effects
    real = [effect for effect in effects if effect.is_significant]
    mattering = [effect for effect in real if effect.share >= SMALL_SHARE]
    if effects:
        yield _headline(importance, mattering, real)
        yield _shares(importance)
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
    described = (mattering or real)[:_MOST_DESCRIBED]
    yield from map(_best_value, described)
    for effect in effects[:_MOST_SHARES]:
        # Families that pull in opposite ways can cancel out, so a parameter with no main effect is looked at too.
        yield from _exceptions(effect, any(effect is other for other in described))


def _headline(importance: Importance, mattering: list[Effect], real: list[Effect]) -> str:
    name, effects = importance.design.name, importance.effects
    if not real:
        return f"For {name}, no swept parameter has an overall effect that can be told from chance."
    if not mattering:
        return f"For {name}, the swept parameters change little."
    names = in_words([effect.factor.name for effect in mattering])
    text = f"For {name}, {names} {'matters' if len(mattering) == 1 else 'matter'}"
    if slight := [effect.factor.name for effect in effects if effect.share < SMALL_SHARE]:
        text += f"; {in_words(slight)} hardly {'does' if len(slight) == 1 else 'do'}"
    return f"{text}."


def _shares(importance: Importance) -> str:
    effects = importance.effects
    shares = [f"{effect.factor.name} {share_text(effect.share)}" for effect in effects]
    shares[0] = f"{effects[0].factor.name} explains {share_text(effects[0].share)}"
    text = f"Of the variation within instances, {in_words(shares, _MOST_SHARES)}."
    causes = {"effects that differ between instances": importance.uneven, "the seeds": importance.noise}
    if rest := [f"{share_text(share)} is due to {cause}" for cause, share in causes.items() if share >= SMALL_SHARE]:
        text += f" Another {in_words(rest)}."
    if interaction := importance.interaction:
        pair = f"{interaction.one.name} with {interaction.other.name}"
        text += f" The strongest interaction, {pair}, explains {share_text(interaction.share)}"
        if not interaction.is_significant:
            return f"{text}, which could be chance."
        return f"{text}, so choose the two together." if interaction.share >= SMALL_SHARE else f"{text}."
    return text


def _best_value(effect: Effect) -> str:
    name, value, gaps = effect.factor.name, shown(effect.best_value), effect.grids.gaps.dropna().mean()
    rivals = effect.contenders()
    if len(rivals) == len(gaps) - 1 > 1:
        text = f"No value of {name} wins consistently enough to be called best, but {value} leads"
    elif rivals:
        text = f"{name}={value} leads, though {in_words(list(map(shown, rivals)))} cannot be told from it"
    else:
        text = f"The best value of {name} is {value}"
    if gaps.notna().all() and (worst := gaps.idxmax()) != effect.best:
        text += f": the mean gap is {gaps[effect.best]:z.2f}% there, and {gaps[worst]:z.2f}% at "
        text += shown(effect.factor.values[worst])
    if effect.grids.failed.mean().nunique() > 1:
        text += ". Values with fewer failed runs come first"
    if effect.at_edge:
        text += f". That is at the edge of the grid{_next_range(effect.factor.numbers, effect.best_value)}."
        last_gain = gaps.get(1 if effect.best == 0 else effect.best - 1, math.nan) - gaps[effect.best]
        has_levelled_off = last_gain < _LEVEL_SHARE * (gaps.max() - gaps.min())
        return f"{text} The gap has nearly levelled off there, so expect little gain." if has_levelled_off else text
    if effect.best_value in effect.factor.numbers[1:-1]:
        return f"{text}. That is inside the grid."
    if effect.best_value in effect.factor.numbers and len(effect.factor.numbers) > 1:
        return f"{text}. The values beyond it have no runs yet."
    return f"{text}."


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


def _exceptions(effect: Effect, is_described: bool) -> Iterator[str]:
    name, values = effect.factor.name, effect.factor.values
    dissents = dissenting_families(effect.runs, "level", effect.best, MATCHED)
    if dissents:
        cases = [
            f"on {d.family}, {shown(values[d.choice])} beats {shown(effect.best_value)} "
            f"({d.gap:z.2f}% against {d.overall_gap:z.2f}%)"
            for d in dissents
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
