"""The `Model`: a map or a flow, given as equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from shoal._errors import ShoalError
from shoal._model.fields import checked
from shoal._model.system import build_system
from shoal._model.toml_text import read_tables, tidy, write_tables

Bounds = Mapping[str, Sequence[float]]


class Model:
    """A map or a flow, given as equations. The arguments are the entries of a model file.

    Parameters
    ----------
    kind
        "map" (the equations give the next state) or "flow" (they give time derivatives).
    state
        The variables, in order, with their default starts.
    equations
        One expression for each state.
    parameters
        Names and default values.
    define
        Named subexpressions. Each may use earlier ones.
    domain
        Closed bounds on states. An orbit that leaves them stops.
    forcing_period
        For a flow that uses the time `t`: the period of its forcing, an expression in the parameters.
    ranges, box, labels
        Default sweep ranges, the search box for equilibria, and axis labels.
    cautions
        Conditions on the parameters, each with the warning to give where it holds.

    Each is a read-only attribute afterwards, and `text` is the model as a file.

    Examples
    --------
    >>> Model(kind="map", state={"x": 0.4}, parameters={"r": 3.7}, equations={"x": "r*x*(1 - x)"})
    <Model 'model': map in x; r=3.7>
    """

    name: str
    kind: str
    description: str
    forcing_period: str | None
    state: Mapping[str, float]
    parameters: Mapping[str, float]
    define: Mapping[str, str]
    equations: Mapping[str, str]
    domain: Mapping[str, tuple[float, float]]
    ranges: Mapping[str, tuple[float, float]]
    box: Mapping[str, tuple[float, float]]
    labels: Mapping[str, str]
    cautions: Mapping[str, str]
    text: str

    def __init__(
        self,
        *,
        kind: str,
        state: Mapping[str, float | str],
        equations: Mapping[str, str],
        parameters: Mapping[str, float | str] | None = None,
        define: Mapping[str, str] | None = None,
        domain: Bounds | None = None,
        forcing_period: str | float | None = None,
        name: str = "model",
        description: str = "",
        ranges: Bounds | None = None,
        box: Bounds | None = None,
        labels: Mapping[str, str] | None = None,
        cautions: Mapping[str, str] | None = None,
    ) -> None:
        fields = checked({key: value for key, value in locals().items() if key != "self"})
        self._adopt(fields, tidy(write_tables(fields)))

    @classmethod
    def from_text(cls, text: str) -> Model:
        """The model that the text of a model file describes."""
        text = tidy(text)
        model = cls.__new__(cls)
        model._adopt(checked(read_tables(text)), text)
        return model

    def _adopt(self, fields: dict[str, Any], text: str) -> None:
        self._fields, self._system = fields, build_system(fields)
        frozen = {key: MappingProxyType(value) if isinstance(value, dict) else value for key, value in fields.items()}
        vars(self).update(frozen, text=text)

    def euler_map(self, step: str = "h", default: float = 0.1) -> Model:
        """This flow's Euler map, x → x + h·f(x), with the step as a further parameter called `step`.

        A forced flow gains the state `t`, the time within the forcing period, and with it one zero exponent.
        """
        if self.kind != "flow":
            raise ShoalError(f"{self.name} is a map already. Only a flow has an Euler map.")
        if step in self._system.names:
            raise ShoalError(f"{self.name} already uses the name {step!r}. Give the Euler step another name.")
        state = dict(self.state)
        equations = {name: f"{name} + {step}*({rate})" for name, rate in self.equations.items()}
        if self.forcing_period is not None:
            state["t"], equations["t"] = 0.0, f"mod(t + {step}, {self.forcing_period})"
        changes: dict[str, Any] = {
            "name": f"{self.name}-euler",
            "kind": "map",
            "description": f"Euler map of {self.name}",
            "forcing_period": None,
            "state": state,
            "parameters": {**self.parameters, step: default},
            "equations": equations,
        }
        return Model(**(self._fields | changes))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError("a Model cannot be changed. Pass other values with at={...}, or build a new Model.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_text, (self.text,)

    def __repr__(self) -> str:
        values = "".join(f" {name}={value:g}" for name, value in self.parameters.items())
        return f"<Model {self.name!r}: {self.kind} in {', '.join(self.state)}{';' * bool(values)}{values}>"
