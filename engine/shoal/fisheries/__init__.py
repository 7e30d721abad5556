"""The economics of five fishery papers, as functions. docs/papers/ gives their equations and corrections."""

from shoal.fisheries._cournot import Cournot, cournot
from shoal.fisheries._harvest_result import OptimalHarvest
from shoal.fisheries._oligopoly import SteadyStates, entry, oligopoly_model, steady_states
from shoal.fisheries._open_access import OpenAccess, open_access
from shoal.fisheries._optimal_harvest import both_fished_range, ecological_efficiency, optimal_harvest, rent_is_concave
from shoal.fisheries._predator_prey import PredatorPrey, predator_prey
from shoal.fisheries._webs import WebOptimum, web_condition, web_optimum

__all__ = [
    "Cournot",
    "OpenAccess",
    "OptimalHarvest",
    "PredatorPrey",
    "SteadyStates",
    "WebOptimum",
    "both_fished_range",
    "cournot",
    "ecological_efficiency",
    "entry",
    "oligopoly_model",
    "open_access",
    "optimal_harvest",
    "predator_prey",
    "rent_is_concave",
    "steady_states",
    "web_condition",
    "web_optimum",
]
