"""The state-space model of one river: a run passes two fisheries in turn, then spawns."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import log_ndtr

from mse.fit.statespace.broods import Broods, brood_process
from mse.fit.statespace.coordinates import add, free, keep, log_normal, log_sd_of
from mse.fit.statespace.river_data import River, Series

_UNOBSERVED_SCALE = 0.4


def river_model(river: River, broods: Broods) -> None:
    rough = river.rough_values()
    ln_spawners = free("spawners", np.log(rough["spawners"]), _spawner_scale(river))
    above = _harvest("harvest_above", river.series["harvest_above"], rough["harvest_above"])
    below = _harvest("harvest_below", river.series["harvest_below"], rough["harvest_below"])
    spawners = jnp.exp(ln_spawners)
    inriver = keep("inriver_run", spawners + above)
    run = keep("run", inriver + below)
    keep("harvest_rate", keep("harvest", above + below) / run)
    # Each harvest rate is uniform. These are the Jacobians from the log run and the two rates.
    add("escapement_rate", ln_spawners - jnp.log(run))
    add("rate_above", jnp.log((above / inriver)[river.series["harvest_above"].is_open]))
    add("rate_below", jnp.log((below / run)[river.series["harvest_below"].is_open]))
    states = {"spawners": spawners, "inriver_run": inriver, "run": run}
    for name, state in (states | {"harvest_above": above, "harvest_below": below}).items():
        _observe(name, river.series[name], state)
    for index, series in enumerate(river.side_harvests):
        _observe_side_harvest(f"side_harvest_{index}", series, run)
    add("ages", river.age_counts * brood_process(broods, jnp.log(run), ln_spawners))


def _scale(series: Series) -> np.ndarray:
    return np.where(series.is_seen, np.minimum(log_sd_of(series.cv), 0.5), _UNOBSERVED_SCALE)


def _spawner_scale(river: River) -> np.ndarray:
    return np.min([_scale(river.series[name]) for name in ("spawners", "inriver_run", "run")], 0)


def _harvest(name: str, series: Series, rough: np.ndarray) -> jax.Array:
    """A reported harvest of zero is a closed fishery, and is exact."""
    years = np.flatnonzero(series.is_open)
    ln_harvest = free(name, np.log(rough[years]), _scale(series)[years])
    return jnp.zeros(len(rough)).at[years].set(jnp.exp(ln_harvest))


def _observe(name: str, series: Series, state: jax.Array) -> None:
    seen = series.is_seen
    ln_counts, sd = np.log(series.values[seen]), log_sd_of(series.cv[seen])
    add(f"{name}_observed", log_normal(ln_counts, jnp.log(state[seen]), sd))


def _observe_side_harvest(name: str, series: Series, run: jax.Array) -> None:
    """A count of some uniform share of the run, with that share integrated out."""
    seen = series.is_seen
    ln_share, sd = np.log(series.values[seen]) - jnp.log(run[seen]), log_sd_of(series.cv[seen])
    add(name, ln_share + log_ndtr(-ln_share / sd - sd))
