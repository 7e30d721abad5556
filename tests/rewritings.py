"""The same model written in other ways. The factors are parameters, so that each way compiles once."""

import re

import shoal


def _entries(model):
    return {
        "kind": model.kind,
        "state": dict(model.state),
        "parameters": dict(model.parameters),
        "equations": dict(model.equations),
        "forcing_period": model.forcing_period,
    }


def _in_new_states(model, old_state, next_state, rate, factor=None):
    """Each state x becomes x_new. The texts are patterns in the state's name {x} and its old equation {f}."""
    entries = _entries(model)
    pattern = next_state if model.kind == "map" else rate
    entries["state"] = {f"{x}_new": 1 for x in model.state}
    entries["define"] = {x: old_state.format(x=x) for x in model.state}
    entries["equations"] = {f"{x}_new": pattern.format(x=x, f=f) for x, f in model.equations.items()}
    if factor:
        entries["parameters"] |= {f"{x}_{factor}": 1 for x in model.state}
    return shoal.Model(**entries)


def rescaled(model):
    """x_new = x_scale*x."""
    return _in_new_states(model, "{x}_new/{x}_scale", "{x}_scale*({f})", "{x}_scale*({f})", "scale")


def shifted(model):
    """x_new = x + x_shift."""
    return _in_new_states(model, "{x}_new - {x}_shift", "({f}) + {x}_shift", "{f}", "shift")


def in_logarithms(model):
    """x_new = log(x)."""
    return _in_new_states(model, "exp({x}_new)", "log({f})", "({f})/{x}")


def at_another_pace(model):
    """A flow that runs `pace` times as fast."""
    entries = _entries(model)
    entries["parameters"]["pace"] = 1
    for x, f in model.equations.items():
        entries["equations"][x] = "pace*(" + re.sub(r"\bt\b", "(pace*t)", f) + ")"
    if model.forcing_period:
        entries["forcing_period"] = f"({model.forcing_period})/pace"
    return shoal.Model(**entries)


def reordered(model):
    """With the first state last."""
    first, *others = model.state
    order = [*others, first]
    state, equations = ({x: table[x] for x in order} for table in (model.state, model.equations))
    return shoal.Model(**_entries(model) | {"state": state, "equations": equations})


def with_a_fast_state(model):
    """One more state, which goes to `level` with the exponent −`decay`, whatever the others do."""
    entries = _entries(model)
    entries["state"]["fast"] = 0.5
    entries["parameters"] |= {"decay": 1, "level": 0}
    is_map = model.kind == "map"
    entries["equations"]["fast"] = "level + exp(-decay)*(fast - level)" if is_map else "decay*(level - fast)"
    return shoal.Model(**entries)


def with_a_cancelling_constant(model):
    """x_constant is added to each equation, and subtracted again."""
    entries = _entries(model)
    entries["parameters"] |= {f"{x}_constant": 1 for x in model.state}
    entries["equations"] = {x: f"(({f}) + {x}_constant) - {x}_constant" for x, f in model.equations.items()}
    return shoal.Model(**entries)
