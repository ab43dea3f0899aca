"""The kernel of a renewal equation, cut into panels on which Gauss's rule integrates it."""

from collections.abc import Callable

import numpy as np

from ruinlab._checks import Array
from ruinlab.numerics._panels import GAUSS, POINTS, WEIGHTS

Function = Callable[[Array], Array]

NEGLIGIBLE = 1e-290
_RATIO = 4.0
_PANELS_AT_ONCE = 12
_MOST_HALVINGS = 45
_MOST_OPEN_PANELS = 400


class Kernel:
    """A falling density k on [0, ∞) whose mass is 1 − ``defect``, in units where k(0) ≤ 1.

    ``tail`` is the integral of k from x to infinity, and ``breaks`` are the points at which k is
    not smooth. The panels grow geometrically, and are laid out only as far as :meth:`cover` asks.
    """

    def __init__(self, density: Function, tail: Function, defect: float, breaks: Array) -> None:
        self.density, self.tail, self.defect, self.breaks = density, tail, defect, breaks
        self.edges = np.zeros(1)
        # rules[j] holds the weights, at POINTS · edges[j], that integrate k times any polynomial
        # over [0, edges[j]]: however many panels lie there, they cost as much as one.
        self.rules = np.zeros((1, POINTS.size))
        # The widest interval across each edge that Gauss's rule can still take in one piece.
        self.spans = np.zeros(1)
        self._moment = 0.0

    def cover(self, reach: float) -> None:
        """Lay out panels to beyond ``reach``, in batches that do not depend on it."""
        while self.edges[-1] <= reach:
            start = self.edges[-1]
            powers = np.arange(1, _PANELS_AT_ONCE + 1) if start else np.arange(-12, 12)
            with np.errstate(over="ignore"):
                edges = np.minimum((start or 1.0) * _RATIO**powers, 1e305)
            inside = self.breaks[(self.breaks > start) & (self.breaks < edges[-1])]
            self._append(self._refine(np.unique(np.concatenate([[start], edges, inside]))))

    def _sample(self, left: Array, right: Array) -> tuple[Array, Array]:
        """Gauss's points on each panel, and k there times the width of the panel."""
        width = (right - left)[:, None]
        points = left[:, None] + width * POINTS
        return points, self.density(points) * width

    def _solution_floor(self, edges: Array, tails: Array) -> Array:
        """Roughly the least that the solution can be at the right end of each panel.

        It is above the tail of k, and falls no faster than at the rate defect / ∫ y k(y) dy. An
        error in k at y matters only in proportion to the solution at y.
        """
        moment = self._moment + np.cumsum(-np.diff(tails) * (edges[:-1] + edges[1:]) / 2)
        with np.errstate(divide="ignore", over="ignore"):
            decay = np.exp(-2 * self.defect * edges[1:] / np.maximum(moment, 0))
        return np.maximum(tails[1:], (1 - self.defect) * decay) + NEGLIGIBLE

    def _refine(self, edges: Array) -> Array:
        """Halve panels until k is smooth on each, and Gauss's rule gives the known mass."""
        tails = self.tail(edges)
        unsure = np.arange(edges.size - 1)
        for _ in range(_MOST_HALVINGS):
            left, right = edges[unsure], edges[unsure + 1]
            values = self._sample(left, right)[1]
            missed = np.abs(values @ WEIGHTS - (tails[unsure] - tails[unsure + 1]))
            floor = self._solution_floor(edges, tails)[unsure]
            rough = GAUSS.roughness(values) > 1e-6 * floor
            rough |= missed > 1e-11 * np.maximum(floor, tails[unsure])
            # Where k underflows before its tail does, there is nothing left to resolve.
            rough &= (right - left > 1e-12 * right) & (tails[unsure] > 1e-305 * right)
            if not 0 < rough.sum() <= _MOST_OPEN_PANELS:
                break
            unsure, middle = unsure[rough], (left + right)[rough] / 2
            edges = np.insert(edges, unsure + 1, middle)
            tails = np.insert(tails, unsure + 1, self.tail(middle))
            unsure = ((unsure + np.arange(unsure.size))[:, None] + [0, 1]).ravel()
        return edges

    def _append(self, edges: Array) -> None:
        left, right = edges[:-1], edges[1:]
        points, values = self._sample(left, right)
        masses = values * WEIGHTS
        rules = GAUSS.integrate(points / right[:, None], masses)
        rule = self.rules[-1]
        for row, shrink in zip(rules, GAUSS(np.outer(left / right, POINTS)), strict=True):
            row += rule @ shrink
            rule = row
        self._moment += float((masses * points).sum())
        self.rules = np.concatenate([self.rules, rules])
        self.edges = np.concatenate([self.edges, right])
        widths = np.diff(self.edges)
        self.spans = np.concatenate([[0], np.minimum(widths[:-1], widths[1:]), [0]])
        self.spans[np.searchsorted(self.edges, self.breaks[self.breaks <= right[-1]])] = 0
