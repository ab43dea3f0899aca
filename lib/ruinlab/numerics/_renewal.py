r"""The defective renewal equation, solved to a relative accuracy that lasts into the far tail.

.. math:: z(u) = \int_u^\infty k(y)\,dy + \int_0^u z(u - y)\,k(y)\,dy

The solution is held as a polynomial of degree 16 on each of a row of panels, and found panel after
panel, as a stiff differential equation would be.

Collocation
    On a new panel the polynomial starts where the last one ended, and satisfies the equation at
    the 16 Radau nodes. That is one small linear system. Its right-hand side is a sum of positive
    terms, so nothing cancels, however small z is.
Quadrature
    An earlier panel is integrated at its own Gauss points if k is smooth across it, and is cut at
    the kernel's edges if not. Next to u, where a wide panel meets all the detail of k, one
    product rule of the kernel does the work. Distances are formed from panel edges, never as a
    difference of two large numbers. The weights of each node are made to add up to the exact
    mass of k, because an error in that mass would be magnified by 1 / defect.
Error control
    The last two Legendre coefficients of the polynomial estimate its error. A panel on which they
    exceed the tolerance, relative to z, is rejected and tried narrower; they also set the next
    width. Under a power tail the widths grow geometrically, so the cost grows as log u.

The panels do not depend on what is asked, so neither do the answers on the order of the questions.
"""

import math
import threading

import numpy as np
from scipy.linalg import lapack

from ruinlab._checks import Array
from ruinlab.numerics._kernel import NEGLIGIBLE, Kernel
from ruinlab.numerics._panels import DEGREE, POINTS, RADAU, WEIGHTS

FARTHEST = 1e300
_NODES = RADAU.nodes[1:]
_ROWS = np.arange(DEGREE)
# Positions in a finished panel run backwards from its right end, as the argument of k does.
_TO_MASSES = RADAU(1 - POINTS).T * WEIGHTS
_EPSILON = float(np.finfo(float).eps)
_MOST_REJECTIONS = 12
_PANELS_PER_DIGIT = 1000
_BATCH = 2**14


class RenewalSolution:
    """The solution z for a kernel, extended on demand. It is 0 from where it is below 1e-290.

    ``corners`` are the points, rising, at which z is known not to be smooth.
    """

    def __init__(self, kernel: Kernel, corners: Array, tolerance: float) -> None:
        self._kernel, self._tolerance = kernel, tolerance
        self._corners = np.append(corners, FARTHEST)
        self._edges = np.zeros(1)
        self._values = np.empty((0, DEGREE + 1))
        self._masses = np.empty((0, DEGREE + 1))
        self._errors: list[float] = []
        self._last = float(kernel.tail(self._edges)[0])
        self._next_width, self._ideal_width = 1.0, math.inf
        self._lock = threading.Lock()

    def __call__(self, x: Array) -> Array:
        """Return z at the points of a flat array, which lie in [0, FARTHEST]."""
        self._extend(x.max(initial=0.0), 0.0)
        result = np.zeros_like(x)
        for start in range(0, x.size, _BATCH):
            part = x[start : start + _BATCH]
            alive = part <= self._edges[-1]
            panel = np.maximum(np.searchsorted(self._edges, part[alive]) - 1, 0)
            left, right = self._edges[panel], self._edges[panel + 1]
            position = (part[alive] - left) / (right - left)
            result[start : start + _BATCH][alive] = RADAU.interpolate(self._values[panel], position)
        return result

    def bracket(self, level: float) -> tuple[float, float]:
        """Return the panel in which z falls to ``level``; it ends at infinity if there is none."""
        self._extend(FARTHEST, level)
        panel = int(np.searchsorted(-self._values[:, -1], -level))
        edges = np.append(self._edges, math.inf)
        return float(edges[panel]), float(edges[panel + 1])

    def error(self, x: float) -> float:
        """Estimate the greatest relative error on [0, x], which has been solved."""
        panels = min(max(int(np.searchsorted(self._edges, x)), 1), len(self._errors))
        rounding = _EPSILON / self._kernel.defect
        return max(self._errors[:panels]) + rounding

    def _extend(self, reach: float, level: float) -> None:
        with self._lock, np.errstate(under="ignore"):
            while not self._errors or (
                self._edges[-1] < reach and self._last > max(level, NEGLIGIBLE)
            ):
                self._advance()

    def _advance(self) -> None:
        """Add one panel, as wide as the tolerance allows."""
        left = float(self._edges[-1])
        corner = float(self._corners[np.searchsorted(self._corners, left, side="right")])
        # Noise in the kernel would keep the panels narrow for ever; this ends it, and is reported.
        tolerance = self._tolerance * 10 ** (len(self._errors) // _PANELS_PER_DIGIT)
        width = self._next_width
        for rejections in range(_MOST_REJECTIONS):
            right = corner if left + 1.1 * width >= corner else left + width
            width = right - left
            values = self._collocate(left, width)
            error = float(RADAU.roughness(values)) / max(abs(values[-1]), 1e-20 * values[0])
            # The nodes themselves are rounded, which shows where z is steep and u is large.
            noise = 8 * _EPSILON * right / width * abs(1 - values[-1] / values[0])
            room = ((tolerance + noise) / max(error, _EPSILON)) ** (1 / DEGREE)
            if room >= 1 or width < 1e-13 * left:
                break
            # A second failure means a singular point, near which the error falls only slowly.
            width *= max(0.7 * room ** (1 + 3 * rejections), 0.02)
        width = right - left
        ideal = 0.85 * room * width
        trend = min(max(ideal / self._ideal_width, 1.0), right / left) if left else 1.0
        if right == corner and not rejections:
            ideal, trend = max(ideal, min(self._next_width, right)), 1.0
        self._next_width = max(min(ideal * trend, 4 * right), 1e-13 * right)
        self._ideal_width = ideal
        self._values = np.concatenate([self._values, values[None]])
        self._masses = np.concatenate([self._masses, (width * values @ _TO_MASSES)[None]])
        self._edges = np.append(self._edges, right)
        self._errors.append(error)
        self._last = float(values[-1])

    def _collocate(self, left: float, width: float) -> Array:
        """Return z at the left end and at the nodes of a trial panel."""
        kernel = self._kernel
        kernel.cover(left + width)
        ahead = width * _NODES
        # Seen from node i, panel j covers the arguments of k from near[i, j] to far[i, j]. The
        # trial panel comes last, and starts where the kernel's product rule ends.
        whole = np.searchsorted(kernel.edges, ahead, side="right") - 1
        offsets = ahead[:, None] + (left - self._edges)
        widths = np.append(np.diff(self._edges), width)
        far, near = offsets, np.column_stack([offsets[:, 1:], kernel.edges[whole]])
        first = np.searchsorted(kernel.edges, near, side="right")
        cuts = np.maximum(np.searchsorted(kernel.edges, far) - first, 0)
        plain = (cuts == 0) | ((cuts == 1) & (widths <= kernel.spans[first]))
        plain[:, -1] = False

        row, panel = np.nonzero(plain)
        k = kernel.density(near[row, panel, None] + widths[panel, None] * POINTS)
        known = np.bincount(row, np.einsum("ij,ij->i", k, self._masses[panel]), DEGREE)
        mass = np.bincount(row, k @ WEIGHTS * widths[panel], DEGREE)

        row, panel = np.nonzero(~plain)
        count = cuts[row, panel] + 1
        row, panel = np.repeat(row, count), np.repeat(panel, count)
        order = np.arange(row.size) - np.repeat(np.cumsum(count) - count, count)
        edge, origin, size = first[row, panel] + order, near[row, panel], widths[panel]
        own = panel == widths.size - 1
        start = np.maximum(kernel.edges[edge - 1] - origin, 0)
        stop = np.minimum(kernel.edges[edge] - origin, np.where(own, ahead[row] - origin, size))
        length = np.maximum(stop - start, 0)[:, None]
        depth = start[:, None] + length * POINTS
        weights = kernel.density(origin[:, None] + depth) * length * WEIGHTS
        top = np.where(own, (ahead[row] - origin) / width, 1.0)
        shares = RADAU.integrate(top[:, None] - depth / size[:, None], weights)
        old = ~own
        past = np.einsum("ij,ij->i", shares[old], self._values[panel[old]])
        known = known + np.bincount(row[old], past, DEGREE)
        mass = mass + np.bincount(row[old], shares[old].sum(axis=1), DEGREE)

        positions = _NODES[:, None] - (kernel.edges[whole] / width)[:, None] * POINTS
        matrix = shares[own] + RADAU.integrate(positions, kernel.rules[whole])
        tail = kernel.tail(left + ahead)
        matrix[_ROWS, _ROWS + 1] = 0
        matrix[_ROWS, _ROWS + 1] = -(kernel.defect + tail + mass + matrix.sum(axis=1))
        solved = lapack.dgesv(matrix[:, 1:], -(tail + known + matrix[:, 0] * self._last))[2]
        return np.concatenate([[self._last], solved])
