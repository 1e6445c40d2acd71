"""Simulated questionnaires: linked factors, with a second loading and a shared error."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import pagjit


class Questionnaire(NamedTuple):
    """The answers, the items of each factor, and the links as (cause, effect)."""

    data: pd.DataFrame
    scales: list[set[str]]
    links: set[tuple[int, int]]


def questionnaire(
    seed: int, n: int = 1000, points: int | None = 5, items: tuple[int, int] = (4, 6)
) -> Questionnaire:
    """Three to six factors in a connected DAG. A quarter of the items are reversed."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 7))
    factors, links = rng.normal(size=(n, count)), set()
    for effect in range(1, count):
        for cause in rng.permutation(effect)[: rng.integers(1, 3)].tolist():
            factors[:, effect] += rng.choice([-1, 1]) * rng.uniform(0.4, 0.9) * factors[:, cause]
            links.add((cause, effect))
        factors[:, effect] /= factors[:, effect].std()

    main = np.repeat(np.arange(count), rng.integers(items[0], items[1] + 1, count))
    loadings, errors = rng.uniform(0.5, 0.85, len(main)), rng.normal(size=(n, len(main)))
    double, a, b = rng.permutation(len(main))[:3]
    errors[:, b] = 0.4 * errors[:, a] + np.sqrt(1 - 0.4**2) * errors[:, b]
    values = factors[:, main] * loadings + errors * np.sqrt(1 - loadings**2)
    values[:, double] += 0.35 * factors[:, (main[double] + rng.integers(1, count)) % count]
    values *= rng.choice([-1, 1, 1, 1], len(main)) / values.std(axis=0)

    names = [f"{'ABCDEF'[f]}{j - main.searchsorted(f) + 1}" for j, f in enumerate(main)]
    scales = [{name for name in names if name[0] == letter} for letter in "ABCDEF"[:count]]
    if points is not None:
        values = on_a_scale(values, points, rng)
    return Questionnaire(pd.DataFrame(values, columns=names), scales, links)


def on_a_scale(values: np.ndarray, points: int, rng: np.random.Generator) -> np.ndarray:
    """Equal steps from -2.2 to 2.2 standard deviations, each column's shifted by up to 0.7."""
    shifted = values / values.std(axis=0) + rng.uniform(-0.7, 0.7, values.shape[1])
    return 1 + np.digitize(shifted, np.linspace(-2.2, 2.2, points + 1)[1:-1])


def scales_of(result: pagjit.Result) -> dict[str, set[str]]:
    """For each hidden cause, the variables that load most on it."""
    sizes = result.loadings.abs()
    sizes = sizes[sizes.any(axis=1)]
    return {h: set(sizes.index[sizes.idxmax(axis=1) == h]) for h in sizes}


def links_found(result: pagjit.Result, truth: Questionnaire) -> set[tuple[int, ...]] | None:
    """The edges of `structure`, each with its earlier factor first. None if a factor is wrong."""
    scales = scales_of(result)
    if sorted(map(sorted, scales.values())) != sorted(map(sorted, truth.scales)):
        return None
    assert result.structure is not None
    ends = result.structure.edges()[["left", "right"]].to_numpy()
    return {tuple(sorted(truth.scales.index(scales[h]) for h in pair)) for pair in ends}
