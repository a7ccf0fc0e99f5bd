"""The genetic algorithm that looks for rules of the form "predictor above threshold" (section 5b).

`evolve` in tests/regimes/plain.py is the same in plain numpy.
"""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled
from forecomb.regimes.consensus import total_error, without_gaps

CHROMOSOMES = 20
SURVIVORS = 10
MUTATION = 0.25


def evolve(
    predictors: Floats, errors: Floats, rules: int, generations: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The best rules found: their predictors and thresholds.

    A rule is two genes from 0 to 1: which predictor, and which quantile of it.
    """
    columns = np.ascontiguousarray(predictors.T)
    ranked = np.sort(columns, axis=1)
    population = rng.random((CHROMOSOMES, 2 * rules))
    draws = rng.random((generations, CHROMOSOMES, 2 * rules + 4))
    best = _evolve(columns, ranked, without_gaps(errors), population, draws)
    chosen, position = (best[::2] * len(columns)).astype(np.int64), (best[1::2] * len(predictors)).astype(np.int64)
    return chosen, (ranked[chosen, position] + ranked[chosen, np.minimum(position + 1, len(predictors) - 1)]) / 2


@compiled
def _evolve(columns: Floats, ranked: Floats, errors: Floats, population: Floats, draws: Floats) -> Floats:
    genes, dates = population.shape[1], columns.shape[1]
    cost, labels, changed = np.zeros(CHROMOSOMES), np.zeros(dates, np.int64), np.zeros(CHROMOSOMES, np.int64)
    for generation in range(len(draws) + 1):
        for index in range(CHROMOSOMES):
            if generation == 0 or changed[index]:
                for rule in range(genes // 2):
                    predictor = int(population[index, 2 * rule] * len(columns))
                    values = columns[predictor]
                    threshold = ranked[predictor, int(population[index, 2 * rule + 1] * dates)]
                    for date in range(dates):
                        labels[date] = (2 * labels[date] if rule else 0) + (values[date] > threshold)
                cost[index] = total_error(errors, labels, 1 << genes // 2)
        _sort(population, cost)
        if generation < len(draws):
            _breed(population, draws[generation], changed)
    return population[0]


@compiled
def _sort(population: Floats, cost: Floats) -> None:
    """A stable insertion sort by cost, in place."""
    for index in range(1, len(cost)):
        for place in range(index, 0, -1):
            if cost[place] >= cost[place - 1]:
                break
            cost[place], cost[place - 1] = cost[place - 1], cost[place]
            for gene in range(population.shape[1]):
                better, worse = population[place, gene], population[place - 1, gene]
                population[place - 1, gene], population[place, gene] = better, worse


@compiled
def _breed(population: Floats, draws: Floats, changed: Ints) -> None:
    """Children of rank-weighted survivors replace the rest; then all but the best mutate."""
    genes = population.shape[1]
    for child in range(SURVIVORS, CHROMOSOMES):
        mother = int(SURVIVORS * (1 - np.sqrt(1 - draws[child, genes])))
        father = int(SURVIVORS * (1 - np.sqrt(1 - draws[child, genes + 1])))
        cut, share = int(draws[child, genes + 2] * genes), draws[child, genes + 3]
        for gene in range(genes):
            population[child, gene] = population[mother if gene < cut else father, gene]
        gene = cut | 1  # only a threshold is blended: predictors have no order
        population[child, gene] = share * population[mother, gene] + (1 - share) * population[father, gene]
    for index in range(CHROMOSOMES):
        changed[index] = index >= SURVIVORS
        for gene in range(genes if index else 0):
            if draws[index, gene] < MUTATION:
                population[index, gene], changed[index] = draws[index, gene] / MUTATION, 1
