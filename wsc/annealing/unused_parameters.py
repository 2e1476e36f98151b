"""Which parameters make no difference to a setting of an annealer, given the others."""

from wsc.annealing.own_functions import may_name
from wsc.annealing.parameters import AnnealParameters, ChainParameters
from wsc.annealing.schedules import LAM

_TEMPERATURES = ("t_start", "t_end", "t_unit", "accept_start", "accept_end")


def unused_parameters(parameters: ChainParameters) -> set[str]:
    """The built-in parameters whose values change no run of this setting, on any instance."""
    mix = parameters.mix_for(has_few_sets=False)
    has_flips = bool(mix.flip or parameters.mix_for(has_few_sets=True).flip)
    functions = [*filter(None, [parameters.rule]), *(move for move, _ in mix.own)]
    is_used = {
        "mix": parameters.neighbourhood in ("auto", "mixed"),
        "drops": bool(mix.report or mix.repair),
        "activity": bool(mix.report),
        "noise": bool(mix.repair),
        "penalty": has_flips or bool(mix.own),
        "memory_size": any(may_name(function, "memory") for function in functions),
        "t_unit": isinstance(parameters.t_start, float) or isinstance(parameters.t_end, float),
    }
    if isinstance(parameters, AnnealParameters):
        if parameters.schedule in ("constant", LAM):
            is_used |= {"t_end": False, "accept_end": False, "t_unit": isinstance(parameters.t_start, float)}
        # The report's move makes more tries the hotter it is, whatever the rule.
        if parameters.rule and not mix.report and not any(may_name(function, "temperature") for function in functions):
            is_used |= dict.fromkeys([*_TEMPERATURES, "schedule"], False)
            is_used["reheats"] = parameters.restarts > 0 or any(may_name(each, "progress") for each in functions)
    return {name for name, used in is_used.items() if not used}
