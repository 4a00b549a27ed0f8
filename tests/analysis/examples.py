"""Small models whose answers are known by hand."""

import json

from smokefit.models.loading import check_model
from smokefit.yamlfile import parse_yaml


def model_text(equations, initial, parameters=None, smokers=None, **more):
    content = {
        "name": "example",
        "states": {x: {"initial": value} for x, value in zip(equations, initial, strict=True)},
        "parameters": {name: {"value": value} for name, value in (parameters or {}).items()},
        "equations": equations,
        "observables": {"current_smoking": smokers} if smokers else {},
    }
    return json.dumps(content | more, ensure_ascii=False)


def build(*arguments, **more):
    return check_model(parse_yaml(model_text(*arguments, **more), "example.yaml"))


def stages(count):
    """One susceptible state and a chain of stages, each of which recruits."""
    names = [f"I{i}" for i in range(1, count)]
    smokers = " + ".join(names)
    equations = {"P": f"m - b*P*({smokers}) - m*P", "I1": f"b*P*({smokers}) - (k + m)*I1"}
    equations |= {f"I{i}": f"k*I{i - 1} - (k + m)*I{i}" for i in range(2, count)}
    return equations, [0.7] + [0.01] * len(names), {"b": 0.1, "k": 0.5, "m": 0.02}, smokers


EXAMPLES = {
    "latent": (
        {
            "P": "m*(P + E + S + R) - b*P*S/(P + E + S + R) - m*P",
            "E": "b*P*S/(P + E + S + R) - (k + m)*E",
            "S": "k*E - (g + m)*S",
            "R": "g*S - m*R",
        },
        [900, 0, 100, 0],
        {"b": 0.6, "k": 0.5, "g": 0.2, "m": 0.02},
        "S/(P + E + S + R)",
    ),
    "closed": (
        {"P": "g*S - b*P*S", "S": "b*P*S - g*S"},
        [1.8, 0.2],
        {"b": 0.3, "g": 0.2},
        "S/(P + S)",
    ),
    "line": (
        {"P": "-b*P*S", "S": "b*P*S - g*S", "R": "g*S"},
        [0.9, 0.1, 0],
        {"b": 0.5, "g": 0.2},
        "S",
    ),
    "logistic": ({"S": "b*S*(1 - S) - g*S"}, [0.1], {"b": 0.5, "g": 0.2}, "S"),
    "saturating": (
        {"P": "m - b*P*(1 - exp(-S)) - m*P", "S": "b*P*(1 - exp(-S)) - (g + m)*S"},
        [0.9, 0.1],
        {"b": 0.5, "g": 0.1, "m": 0.05},
        "S",
    ),
    "two groups": (
        {
            "P": "m - P*(a*S + b*T) - m*P",
            "S": "P*(a*S + b*T) - g*S",
            "U": "m - U*(c*S + d*T) - m*U",
            "T": "U*(c*S + d*T) - g*T",
        },
        [0.9, 0.1, 0.9, 0.1],
        {"a": 0.3, "b": 0.1, "c": 0.2, "d": 0.15, "g": 0.25, "m": 0.05},
        "(S + T)/2",
    ),
    "relaxation": ({"x": "inflow - rate*x"}, [0.5], {"inflow": 0.01, "rate": 0.1}, "x"),
    "seasonal": ({"x": "a*(1 + sin(t)) - x"}, [0.5], {"a": 0.2}, "x"),
    "root": ({"x": "a*sqrt(x) - x"}, [0.5], {"a": 0.5}, "x"),
    "explosive": ({"x": "a*x^2"}, [0.5], {"a": 1}, "x"),
    "ripples": ({"x": "a*sin(x)"}, [0.5], {"a": 1}),
    "bare": ({"x": "0"}, [0]),
    "tower": ({"x": "((((a*x + 1)^30)^30)^30)^30 - 9^9^9*x", "y": "x - y"}, [1, 1], {"a": 2}, "x"),
    "stages": stages(30),
}


def example(name):
    return build(*EXAMPLES[name])
