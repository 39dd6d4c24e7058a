"""Mixtures of normal distributions over θ, one for each data set, as a network gives them.

This is the output layer of Bishop's (1994) mixture density network, with full covariances.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array

# The log of a precision's root is kept within this, so that no output can overflow.
LARGEST_LOG = 12.0


def outputs_for(parameters: int, components: int) -> int:
    """For each component: a weight, a mean, and a triangle."""
    return components * (1 + parameters + parameters * (parameters + 1) // 2)


@dataclass(frozen=True, eq=False)
class Mixtures:
    log_weights: Array  # (data sets, components)
    means: Array  # (data sets, components, parameters)
    roots: Array  # upper triangles U, of precisions UᵀU

    @classmethod
    def of(cls, outputs: Array, parameters: int) -> "Mixtures":
        parts = outputs.reshape(len(outputs), -1, outputs_for(parameters, 1))
        roots = np.zeros((*parts.shape[:2], parameters, parameters), dtype=outputs.dtype)
        rows, columns = np.triu_indices(parameters)
        entries = parts[..., 1 + parameters :]
        # Each row is a multiple of its diagonal, so that no output needs to be large.
        diagonal = np.exp(np.clip(entries[..., rows == columns], -LARGEST_LOG, LARGEST_LOG))
        roots[..., rows, columns] = np.where(rows == columns, 1, entries) * diagonal[..., rows]
        log_weights = parts[..., 0] - log_sum(parts[..., 0])[:, None]
        return cls(log_weights, parts[..., 1 : 1 + parameters], roots)

    @cached_property
    def covariances(self) -> Array:
        inverse = np.linalg.inv(self.roots)
        return inverse @ np.swapaxes(inverse, -1, -2)

    def log_density(self, points: Array) -> Array:
        """At one point, or at one for each data set. It leaves out the constant."""
        return log_sum(self._terms(self._standard(points)))

    def marginal_log_density(self, point: Array, weights: Array) -> Array:
        """That of the weighted sum of the parameters."""
        variances = self.covariances @ weights @ weights
        gaps = (point - self.means) @ weights
        return log_sum(self.log_weights - (np.log(variances) + np.square(gaps) / variances) / 2)

    def slope_in_theta(self, point: Array) -> Array:
        """The gradient of each log density."""
        standard = self._standard(point)
        pulls = np.einsum("nkij,nki->nkj", self.roots, standard)
        return -np.einsum("nk,nkj->nj", self._shares(standard), pulls)

    def slope_in_outputs(self, points: Array) -> Array:
        """The gradient of each log density in the outputs that `of` took."""
        standard = self._standard(points)
        shares = self._shares(standard)[..., None]
        rows, columns = np.triu_indices(self.means.shape[-1])
        gaps = points[:, None] - self.means
        scaled = standard * np.einsum("nkii->nki", self.roots)
        of_entries = np.where(
            rows == columns,
            1 - np.square(standard[..., rows]),
            -scaled[..., rows] * gaps[..., columns],
        )
        parts = [
            shares - np.exp(self.log_weights)[..., None],
            shares * np.einsum("nkij,nki->nkj", self.roots, standard),
            shares * of_entries,
        ]
        return np.concatenate(parts, axis=-1).reshape(len(points), -1)

    def _standard(self, points: Array) -> Array:
        return np.einsum("nkij,nkj->nki", self.roots, points[..., None, :] - self.means)

    def _terms(self, standard: Array) -> Array:
        log_determinants = np.log(np.einsum("nkii->nki", self.roots)).sum(axis=-1)
        return self.log_weights + log_determinants - np.square(standard).sum(axis=-1) / 2

    def _shares(self, standard: Array) -> Array:
        terms = self._terms(standard)
        return np.exp(terms - log_sum(terms)[:, None])


def log_sum(logs: Array) -> Array:
    """Along the last axis. SciPy's takes several times as long on arrays this small."""
    largest = logs.max(axis=-1)
    return largest + np.log(np.exp(logs - largest[..., None]).sum(axis=-1))
