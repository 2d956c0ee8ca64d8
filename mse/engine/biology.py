"""Stages of the life cycle: broods return, and spawners make recruits."""

from mse.engine.lanes import Lanes, Mask, everywhere, fma, minimum, stage, where
from mse.engine.layout import Series, Sim
from mse.engine.maths import exp, log, ratio


@stage
def age_share(sim: Sim, p: int, brood: int, s: int, age: int) -> Lanes:
    if sim.varying_ages:
        return sim.shares[p, brood, s, age - sim.first_age]
    return everywhere(sim.share[s, age])


@stage
def return_run(sim: Sim, p: int, t: int, a: int) -> tuple[Lanes, Lanes]:
    """Set each stock's run; give the aggregate's total and its wild part."""
    total, wild = everywhere(0.0), everywhere(0.0)
    for s in range(sim.first_stock[a], sim.first_stock[a + 1]):
        run = everywhere(0.0)
        for age in range(sim.youngest[s], sim.oldest[s] + 1):
            run = fma(sim.recruits[t - age, s], age_share(sim, p, t - age, s, age), run)
        sim.fish[s] = run
        total += run
        if sim.closed_loop:
            wild += sim.is_wild[s] * run
    return total, wild if sim.closed_loop else total


@stage
def depleted(sim: Sim, s: int, spawners: Lanes) -> Lanes:
    """The spawners that count, after depensation and the extinction threshold."""
    if not sim.depensating:
        return spawners
    mated = spawners * ratio(spawners, spawners + sim.depensation[s])
    return where(spawners < sim.extinction_threshold[s], 0.0, mated)


@stage
def density_effect(sim: Sim, p: int, t: int, s: int, spawners: Lanes) -> Lanes:
    """What crowding takes off the log of recruits per spawner."""
    density = sim.beta[p, s] * spawners
    if sim.larkin:
        for lag in range(1, 4):
            earlier = sim.stock_series[Series.SPAWNERS, max(t - lag, 0), s]
            density = fma(sim.lagged_beta[p, lag - 1, s], earlier, density)
    if sim.drifting and t >= sim.start:
        density *= sim.crowding[t, s]
    if sim.beverton_holt:
        density = where(sim.is_beverton_holt[p, s] > 0.0, log(1.0 + density), density)
    return density


@stage
def recruits_of(sim: Sim, p: int, t: int, s: int, spawners: Lanes) -> Lanes:
    """Before the cap."""
    survival = exp(sim.log_productivity[t, s] - density_effect(sim, p, t, s, spawners))
    return depleted(sim, s, spawners) * survival


@stage
def spawn(sim: Sim, p: int, t: int, s: int, spawners: Lanes) -> Mask:
    """Set the brood's recruits, and say where they were capped."""
    recruits = recruits_of(sim, p, t, s, spawners)
    sim.recruits[t, s] = minimum(recruits, sim.cap[s])
    return recruits > sim.cap[s]
