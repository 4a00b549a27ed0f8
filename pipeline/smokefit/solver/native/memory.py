"""The power-law kernel as a sum of exponentials, so that history costs the same at every step.

    t^(k-1) / Γ(k) = sin(πk)/π ∫ s^(-k) exp(-s t) ds

The trapezoidal rule in log s converges geometrically, and its rates s do not depend on k. So
each term (a mode) decays alike in all members, and only its weight is theirs. The endless tail
of slow modes is interpolated on _SLOW modes, one of them at rate 0, which is all that k = 1 needs.
"""

import math
from typing import NamedTuple

import numpy as np

from smokefit.solver.native import WIDTH
from smokefit.solver.native.batch import Job
from smokefit.solver.native.lanes import (
    Lanes,
    Row,
    compiled,
    exp,
    expm1,
    larger,
    numbers,
    sin,
    spread,
    where,
)

_SLOW = 4
_SLOW_RATES = np.array([0, 0.25, 0.75, 1])  # Chebyshev points, as shares of the tail's top rate
_SLOW_BASIS = np.linalg.inv(np.vander(_SLOW_RATES, increasing=True)).T.copy()
_SERIES = np.array([2 / math.factorial(n + 3) for n in range(11)][::-1])


class Modes(NamedTuple):
    """Mode _SLOW + j has the rate `slowest` exp((j + 1) `spacing`)."""

    size: int
    vectors: int
    spacing: float
    slowest: float
    forgotten: float  # a mode is dropped while its rate times the step is above this


@compiled
def choose_modes(job: Job) -> Modes:
    """The modes that give `job.accuracy` from the mesh's shortest step to its whole span."""
    if job.accuracy == 0 or job.nodes < 2:
        return Modes(1, 1, 1.0, 0.0, 1.0)
    end = shortest = job.times[job.nodes - 1]
    for n in range(job.nodes):
        if 0 < job.widths[n] < shortest:
            shortest = job.widths[n]
    digits = -math.log(job.accuracy)
    spacing = math.pi**2 / (digits + 2)
    slowest = 4 * (12 * job.accuracy) ** 0.25 / end
    size = _SLOW + int((math.log(digits / slowest) - math.log(shortest)) / spacing) + 1
    return Modes(size, (size + WIDTH - 1) // WIDTH, spacing, slowest, digits)


@compiled
def write_rates(modes: Modes, rates: Row) -> None:
    """Write each mode's rate into `rates`, side by side in the lanes, as members share them."""
    for m in range(modes.size):
        share = _SLOW_RATES[m] if m < _SLOW else math.exp((m - _SLOW + 1) * modes.spacing)
        numbers(rates)[m] = modes.slowest * share


@compiled
def write_weights(modes: Modes, order: Lanes, scale: Lanes, weights: Row) -> None:
    """Write into `weights` each mode's weight in `scale` times the kernel of `order`."""
    if modes.size == 1:
        weights[0] = scale
        return
    power = larger(1e-30, 1 - order)  # at order 1 the limit leaves only the mode at rate 0
    weight = sin(math.pi * power) * (modes.spacing / math.pi) * exp(power * math.log(modes.slowest))
    weight *= scale
    for m in range(_SLOW):
        weights[m] = spread(0.0)
    shortfall = -expm1(-modes.spacing * power)
    growth, shrink = 1 / (1 - shortfall), math.exp(-modes.spacing)
    for degree in range(_SLOW):
        moment = weight / shortfall  # a geometric series over the tail
        for m in range(_SLOW):
            weights[m] += _SLOW_BASIS[m, degree] * moment
        shortfall = 1 - (1 - shortfall) * shrink
    for m in range(_SLOW, modes.size):
        weight *= growth
        weights[m] = weight


@compiled
def step_integrals(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """∫ exp(-z (1 - u)) u^q du over [0, 1], for q = 0, 1 and 2."""
    small = z < 0.4  # where the closed forms cancel
    series = spread(0.0)
    for coefficient in range(len(_SERIES)):
        series = _SERIES[coefficient] - z * series
    inverse = 1 / z
    linear = 0.5 - 0.5 * z * series
    flat = where(small, 1 - z * linear, (1 - exp(-z)) * inverse)
    linear = where(small, linear, (1 - flat) * inverse)
    return flat, linear, where(small, series, (1 - 2 * linear) * inverse)
