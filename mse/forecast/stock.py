"""Forecast one stock: run every model, evaluate them, and choose."""

from dataclasses import dataclass

import numpy as np

from mse.forecast.cautions import cautions, convergence_cautions, posteriors_by_age
from mse.forecast.evaluation import Hindcasts, Ranking, jackknife, one_step_ahead, rank_models
from mse.forecast.fold import Fold, quantiles
from mse.forecast.history import History
from mse.forecast.messages import Message, Skip
from mse.forecast.models import Model
from mse.forecast.selection import choose


@dataclass(frozen=True)
class Task:
    """`history` is already cut off before `year`. `override` indexes `models`."""

    history: History
    models: list[Model]
    override: int | None
    year: int
    draws: int
    seed: int
    rank_by: str
    evaluation_years: int | None
    temperatures: tuple[str, ...]

    def fold(self) -> Fold:
        return Fold(self.history, self.year, self.draws, self.seed)


@dataclass(frozen=True)
class Candidate:
    total: np.ndarray  # quantiles
    by_age: np.ndarray  # [age, quantile]
    parameters: dict[tuple[int, str], np.ndarray]  # quantiles, by age and name
    notes: list[Message]


@dataclass(frozen=True)
class StockForecast:
    """Models are indices into `task.models`; evaluations are keyed by method."""

    task: Task
    candidates: dict[int, Candidate]
    skipped: dict[int, Message]
    hindcasts: dict[str, Hindcasts]
    rankings: dict[str, Ranking]
    default: int | None
    selected: int | None
    reasons: list[Message]
    notes: list[Message]
    draws: np.ndarray | None
    past_choices: dict[int, int]  # the model that each past year would have been given

    @property
    def name(self) -> str:
        return self.task.history.stock


def forecast_stock(task: Task) -> StockForecast:
    fold, models, length = task.fold(), task.models, task.evaluation_years
    candidates, skipped = _run_models(models, fold)
    is_usable = np.array([index in candidates for index in range(len(models))])
    span = length or np.inf
    # Replaying the choice of the window's first year takes the window before it too.
    ahead = one_step_ahead(task.history, models, task.year - 2 * span, task.seed)
    hindcasts = {
        "one_step_ahead": ahead.window(task.year, length),
        "jackknife": jackknife(task.history, models, task.year - span, task.seed),
    }
    choice = choose(
        task.history, task.year, models, is_usable, hindcasts[task.rank_by], task.temperatures
    )
    selected = choice.model if task.override is None else task.override
    draws, notes = None, []
    if selected is not None:
        draws = models[selected].draws(fold).sum(axis=0)
        notes = candidates[selected].notes + convergence_cautions(models[selected], fold)
    return StockForecast(
        task=task,
        candidates=candidates,
        skipped=skipped,
        hindcasts=hindcasts,
        rankings={method: rank_models(found, is_usable) for method, found in hindcasts.items()},
        default=choice.model,
        selected=selected,
        reasons=choice.reasons,
        notes=notes,
        draws=draws,
        past_choices=_replay(task, ahead),
    )


def _run_models(models: list[Model], fold: Fold) -> tuple[dict[int, Candidate], dict[int, Message]]:
    candidates, skipped = {}, {}
    for index, model in enumerate(models):
        try:
            draws = model.draws(fold)
        except Skip as skip:
            skipped[index] = skip.reason
            continue
        parameters = {
            (age, name): quantiles(values)
            for age, _, posterior in posteriors_by_age(model, fold)
            for name, values in posterior.parameters().items()
        }
        total = quantiles(draws.sum(axis=0))
        candidates[index] = Candidate(total, quantiles(draws), parameters, cautions(model, fold))
    return candidates, skipped


def _replay(task: Task, ahead: Hindcasts) -> dict[int, int]:
    """Choose afresh in each past year, so that the error includes that of choosing a model."""
    choices = {}
    for year in ahead.window(task.year, task.evaluation_years).years.tolist():
        is_usable = ~np.isnan(ahead.errors[:, np.searchsorted(ahead.years, year)])
        model = task.override
        if model is None:
            known, earlier = task.history.before(year), ahead.window(year, task.evaluation_years)
            model = choose(known, year, task.models, is_usable, earlier, task.temperatures).model
        if model is not None and is_usable[model]:
            choices[year] = model
    return choices
