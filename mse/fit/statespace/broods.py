"""The age-structured spawner-recruit process that the river and reconstruction models share.

The published models draw each brood's recruits and maturity, and add them up into runs. Data pin
down runs, not broods, so that form is slow to sample. Here the coordinates are each year's run
and age shares, and the broods are read back from them: the same posterior, nearly uncorrelated.
"""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax.nn import log_sigmoid, log_softmax, logsumexp, sigmoid
from jax.scipy.special import gammaln

from mse.fit.statespace.coordinates import (
    add,
    bounded,
    free,
    keep,
    log_normal,
    log_prior,
    positive,
    warped,
)
from mse.fit.statespace.priors import BroodPriors, Prior

# Without a prior of the user's, Smax is at most this many times the most spawners seen.
_DEFAULT_SMAX_LIMIT = 10
_DEFAULT_RECRUITS_LIMIT = 20


@dataclass(frozen=True)
class Broods:
    """The process's structure, and rough values that centre the sampler's coordinates."""

    ages: np.ndarray
    form: str
    priors: BroodPriors
    egg_ratio: np.ndarray  # years: eggs per spawner over its mean; ones without fecundity
    rough_spawners: np.ndarray  # years
    rough_run: np.ndarray  # years
    rough_age_counts: np.ndarray  # years x ages

    @property
    def rough_maturity(self) -> np.ndarray:
        totals = self.rough_age_counts.sum(axis=0) + 1
        return totals / totals.sum()

    @property
    def return_years(self) -> np.ndarray:
        """Broods x ages: the index of the year of return, which may lie outside the data."""
        n_broods = len(self.rough_run) + self.ages[-1] - self.ages[0]
        return np.arange(n_broods)[:, None] + self.ages - self.ages[-1]


def brood_process(broods: Broods, ln_run: jax.Array, ln_spawners: jax.Array) -> jax.Array:
    """Add the density of these runs given the spawners; return log age shares, years x ages."""
    ln_shares = _age_shares(broods)
    ln_returns = _returns_by_brood(broods, ln_run[:, None] + ln_shares)
    ln_recruits = logsumexp(ln_returns, axis=1)
    keep("spawners", jnp.exp(ln_spawners))
    keep("recruits", jnp.exp(ln_recruits))
    _maturity(broods, ln_returns - ln_recruits[:, None])
    n_early = broods.ages[-1]
    _early_broods(broods, ln_recruits[:n_early])
    ln_parents = (ln_spawners + np.log(broods.egg_ratio))[: -broods.ages[0]]
    curve = _ricker if broods.form == "ricker" else _beverton_holt
    phi = _phi(broods.priors)
    ln_expected = curve(broods, ln_parents, _level(phi, len(ln_parents)))
    _residuals(broods.priors, ln_recruits[n_early:] - ln_expected, phi)
    return ln_shares


def _age_shares(broods: Broods) -> jax.Array:
    counts = broods.rough_age_counts + 20 * broods.rough_maturity
    base = int(broods.rough_maturity.argmax())
    others = np.delete(counts, base, axis=1)
    scale = np.sqrt(1 / others + 1 / counts[:, [base]])
    ratios = free("age_ratios", np.log(others / counts[:, [base]]), np.minimum(scale, 1))
    columns = [ratios[:, :base], jnp.zeros((len(counts), 1)), ratios[:, base:]]
    return log_softmax(jnp.concatenate(columns, axis=1))


def _returns_by_brood(broods: Broods, ln_run_at_age: jax.Array) -> jax.Array:
    """Broods x ages. Returns before and after the data are coordinates of their own."""
    years = broods.return_years
    age = np.broadcast_to(np.arange(len(broods.ages)), years.shape)
    is_unseen = (years < 0) | (years >= len(broods.rough_run))
    centre = np.log(np.median(broods.rough_run) * broods.rough_maturity[age[is_unseen]])
    unseen = free("unseen_returns", centre, 0.5)
    source = years * len(broods.ages) + age
    source[is_unseen] = ln_run_at_age.size + np.arange(is_unseen.sum())
    return jnp.concatenate([ln_run_at_age.ravel(), unseen])[source]


def _maturity(broods: Broods, ln_brood_shares: jax.Array) -> None:
    keep("brood_maturity", jnp.exp(ln_brood_shares))
    if len(broods.ages) == 1:
        return
    rough = broods.rough_maturity
    older = np.cumsum(rough[::-1])[::-1][1:]
    breaks = free("maturity", np.log(rough[:-1] / older), 0.1)
    spread = free("maturity_spread", -1.5, 0.15)
    # Uniform priors on each age's share of the fish still at sea, and on 1/sqrt(concentration).
    add("maturity_prior", log_sigmoid(breaks) + log_sigmoid(-breaks))
    add("maturity_spread", log_sigmoid(spread) + log_sigmoid(-spread))
    ln_at_sea = jnp.append(0, jnp.cumsum(log_sigmoid(-breaks)))
    mean = keep("maturity", jnp.exp(ln_at_sea + jnp.append(log_sigmoid(breaks), 0)))
    least = (broods.priors.max_age_concentration or math.inf) ** -0.5
    concentration = keep("age_concentration", (least + (1 - least) * sigmoid(spread)) ** -2)
    weights = concentration * mean
    # The Dirichlet's exponents are weights - 1; the Jacobian to log returns adds the 1 back.
    add("brood_maturity", weights * ln_brood_shares.sum(axis=0))
    add("dirichlet", len(ln_brood_shares) * (gammaln(concentration) - gammaln(weights).sum()))


def _early_broods(broods: Broods, ln_recruits: jax.Array) -> None:
    """Broods spawned before the data begin share one lognormal, whose mean has a flat prior."""
    sigma = keep("early_sigma", positive("early_sigma", broods.priors.early_sigma, 0.5, 0.4))
    mean = ln_recruits.mean() + sigma * free("early_mean", 0.0, len(ln_recruits) ** -0.5)
    keep("early_recruits", jnp.exp(mean))
    add("early_broods", log_normal(ln_recruits, mean, sigma).sum() + jnp.log(sigma))


def _phi(priors: BroodPriors) -> jax.Array:
    guess = free("phi", 0.3, 0.25)
    if priors.first_residual_sd:
        # A wide first residual puts a narrow peak at phi = 0: stretch the axis there.
        guess = warped("phi", guess, lambda x: x - 0.25 * jnp.tanh(x / 0.28))
    phi = keep("phi", bounded("phi", guess, *priors.phi.support(-1, 1), 0.1))
    add("phi", log_prior(priors.phi, phi))
    return phi


def _level(phi: jax.Array, n_broods: int) -> jax.Array:
    """The curve's height above a rough guess. Data fix it less and less as phi nears 1."""
    scale = 0.5 / jnp.sqrt(n_broods * (1 - phi) ** 2 + 0.5)
    add("level", jnp.log(scale))
    return scale * free("level", 0.0, 1.0)


def _ricker(broods: Broods, ln_parents: jax.Array, level: jax.Array) -> jax.Array:
    priors, usual = broods.priors, broods.rough_spawners.mean()
    if priors.smax:
        least, most = priors.smax.support(0)
        low, high = 1 / most, 1 / least if least else math.inf
    else:
        limit = _DEFAULT_SMAX_LIMIT * broods.rough_spawners.max()
        low, high = priors.beta.support(0) if priors.beta else (1 / limit, math.inf)
    guess = free("beta", np.clip(0.7 / usual, low, high), 0.25 / usual)
    beta = keep("beta", bounded("beta", guess, low, high, 0.15 / usual))
    if priors.smax:
        add("beta", log_prior(priors.smax, 1 / beta) - 2 * jnp.log(beta))
    elif priors.beta:
        add("beta", log_prior(priors.beta, beta))
    # The data fix productivity at the usual spawners far better than at none.
    ln_rs = np.log(broods.rough_run / broods.rough_spawners).mean() + level
    ln_alpha = _ln_alpha(priors.ln_alpha, ln_rs + beta * usual)
    return ln_parents + ln_alpha - beta * jnp.exp(ln_parents)


def _beverton_holt(broods: Broods, ln_parents: jax.Array, level: jax.Array) -> jax.Array:
    usual, run = np.median(broods.rough_spawners), np.median(broods.rough_run)
    limit = _DEFAULT_RECRUITS_LIMIT * broods.rough_run.max()
    prior = broods.priors.max_recruits or Prior(lognormal=(run, 2), max=limit)
    ln_alpha = _ln_alpha(broods.priors.ln_alpha, free("ln_alpha", np.log(run / usual) + 1, 0.5))
    # 1/R = 1/(alpha S) + 1/max_recruits, so the data fix the sum of those two terms.
    guess = 1 - level - run / usual * jnp.exp(-ln_alpha)
    least, most = prior.support(0)
    fill = bounded("max_recruits", guess, run / most, run / least if least else math.inf, 0.1)
    add("max_recruits", log_prior(prior, run / fill) - 2 * jnp.log(fill))
    beta = keep("beta", jnp.exp(ln_alpha) / keep("max_recruits", run / fill))
    return ln_parents + ln_alpha - jnp.log1p(beta * jnp.exp(ln_parents))


def _ln_alpha(prior: Prior, guess: jax.Array) -> jax.Array:
    ln_alpha = keep("ln_alpha", bounded("ln_alpha", guess, *prior.support(), 0.1))
    add("ln_alpha", log_prior(prior, ln_alpha))
    return ln_alpha


def _residuals(priors: BroodPriors, residuals: jax.Array, phi: jax.Array) -> None:
    """AR1, with the residual before the first brood integrated out."""
    keep("residual", residuals)
    sigma = keep("sigma", positive("sigma", priors.sigma, 0.5, 0.15))
    before = priors.first_residual_sd or sigma / jnp.sqrt(1 - phi**2)
    add("first_residual", log_normal(residuals[0], 0, jnp.hypot(sigma, phi * before)))
    add("residuals", log_normal(residuals[1:], phi * residuals[:-1], sigma))
