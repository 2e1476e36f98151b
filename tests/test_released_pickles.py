"""Pickles that wsc 0.1.0 and 0.2.0 made. They must never be regenerated."""

import base64
import pickle

import wsc

RESULT = """
gASVaQAAAAAAAACMCndzYy5yZXN1bHSUjAZSZXN1bHSUk5QpgZRdlCiMBGF1dG+USwBLA0sDiF2UKEsBSwJlXZQojAFilIwBY5RlRz/gAAAAAAAARz/QAA
AAAAAASwddlEc/0AAAAAAAAEsDhpRhfZRlYi4=
"""
RESULT_OF_0_2 = """
gASVcwAAAAAAAACMCndzYy5yZXN1bHSUjAZSZXN1bHSUk5QpgZRdlCiMBGF1dG+USwBLA06JXZQoSwFLAmVdlCiMAWKUjAFjlGVHP+AAAAAAAABHP9AAAA
AAAABLB12URz/QAAAAAAAASwiGlGF9lEsIXZSMAXqUYUsJZWIu
"""
INSTANCE = """
gASVUwIAAAAAAACMDHdzYy5pbnN0YW5jZZSMCEluc3RhbmNllJOUKYGUfZQojAZtYXRyaXiUjAp3c2MuYXJyYXlzlIwGTWF0cml4lJOUKIwWbnVtcHkuX2
NvcmUubXVsdGlhcnJheZSMDF9yZWNvbnN0cnVjdJSTlIwFbnVtcHmUjAduZGFycmF5lJOUSwCFlEMBYpSHlFKUKEsBSwOFlGgMjAVkdHlwZZSTlIwCZjiU
iYiHlFKUKEsDjAE8lE5OTkr/////Sv////9LAHSUYolDGAAAAAAAABBAAAAAAAAA8D8AAAAAAAAAQJR0lGJoC2gOSwCFlGgQh5RSlChLAUsEhZRoFYwCdT
SUiYiHlFKUKEsDaBlOTk5K/////0r/////SwB0lGKJQxAAAAAAAgAAAAQAAAAGAAAAlHSUYmgLaA5LAIWUaBCHlFKUKEsBSwaFlGgjiUMYAAAAAAEAAAAB
AAAAAgAAAAAAAAACAAAAlHSUYmgLaA5LAIWUaBCHlFKUKEsBSwSFlGgjiUMQAAAAAAIAAAAEAAAABgAAAJR0lGJoC2gOSwCFlGgQh5RSlChLAUsGhZRoI4
lDGAAAAAACAAAAAAAAAAEAAAABAAAAAgAAAJR0lGJ0lIGUjApzZXRfbGFiZWxzlIwBYZSMAWKUjAFjlIeUjA5lbGVtZW50X2xhYmVsc5RLAUsCSwOHlIwE
bmFtZZSMCGluc3RhbmNllIwGb3JpZ2lulIwAlIwGZGlnZXN0lIwgMTI3N2U0ZWQ1ZGNkODkyYTI3ZDViZjMzMjM2ZGQxMjiUdWIu
"""


def test_a_result_loads_whole_and_gains_the_new_fields():
    result = pickle.loads(base64.b64decode(RESULT))
    assert result == wsc.Result("auto", 0, 3, 3, True, [1, 2], ["b", "c"], 0.5, 0.25, 7, [(0.25, 3)], {})
    assert (result.to_dict()["uncovered"], result.upper_bound, result.gap_percent) == ([], None, 0)


def test_a_result_of_0_2_keeps_its_last_fields_and_has_no_iteration_counts():
    result = pickle.loads(base64.b64decode(RESULT_OF_0_2))
    assert (result.covered_value, result.uncovered, result.upper_bound) == (8, ["z"], 9)
    assert (result.trace, result.trace_iterations) == ([(0.25, 8)], [])


def test_an_instance_loads_and_takes_rules():
    instance = pickle.loads(base64.b64decode(INSTANCE))
    assert wsc.solve(instance).labels == ["b", "c"]
    assert wsc.solve(wsc.Problem(instance, forbid="c", values={1: 2})).labels == ["a", "b"]
