"""The solver beside pycaputo, in one run on one core.

    python -m benchmarks.solver [--plot docs/images/work-precision.png]
    python -m benchmarks.solver --rates [--against OTHER_CHECKOUT]

Times are the best of several repeats, in CPU time, with the compile cache warm. Ours are of
the public `solve`, with its checks and set-up.
"""

import argparse
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pycaputo.fode import caputo

from smokefit.models import Covariate, Variation, load_model, varied
from smokefit.solver import Integrator, solve
from smokefit.solver.solving import _prepare
from tests.solver.peer import solve_with_pycaputo
from tests.solver.problems import NONLINEAR, RELAXATION, defaults, nonlinear_solution

BATCH = 256
ORDER = 0.5
TARGET = 1e-6
TIMES = np.linspace(0, 1, 11)
LADDER = [40 * 2**n for n in range(7)]
# Run by each checkout. It prints where its code is, then a row of times for each line of input.
PLAIN_SOLVES = """
import sys, timeit, time, numpy as np, smokefit
from smokefit.solver import Integrator
model, times = smokefit.load_model("quitting"), np.linspace(0, 50, 30)
orders, integrate = np.linspace(0.5, 1, 256), Integrator(model, times, "caputo", 64)
batch = [np.tile(list(x.values()), (256, 1)) for x in (model.parameters, model.initial)] + [orders]
one = [x[:1] for x in batch]
tasks = [lambda: integrate(*batch), lambda: integrate(*one)]
tasks += [lambda x=x: smokefit.solve(model, times, order=x) for x in (orders, 0.9)]
nodes = np.linspace(0, 50, 201)
tasks += [lambda: smokefit.solve(model, nodes, order=orders, steps=200, scheme="pece")]
print(smokefit.__file__, flush=True)
for _ in sys.stdin:
    print(*(min(timeit.repeat(x, timer=time.process_time, repeat=5, number=1)) for x in tasks))
    sys.stdout.flush()
"""
PLAIN_CASES = [
    "in a fit, a batch",
    "in a fit, one member",
    "solve, a batch",
    "solve, one member",
    "solve by pece, a batch",
]


class Method(NamedTuple):
    """`run(steps)` gives the standard problem's solution at TIMES."""

    side: str
    name: str
    run: Callable[[int], np.ndarray]

    def error(self, steps: int) -> float:
        return np.abs(self.run(steps) - nonlinear_solution(TIMES, ORDER)).max()


def best_times(*tasks: Callable[[], object], rounds: int = 7) -> list[float]:
    """The tasks take turns, so that a busy spell of the machine falls on all of them."""
    best = [math.inf] * len(tasks)
    for _ in range(rounds):
        for i, task in enumerate(tasks):
            until = time.process_time() + 0.02
            while (start := time.process_time()) < until:
                task()
                best[i] = min(best[i], time.process_time() - start)
    return best


def same_scheme() -> None:
    model, orders = load_model("secondhand"), np.linspace(0.5, 1, BATCH)
    inflow, phi, delta, beta = (model.parameters[x] for x in ("Lambda", "phi", "delta", "beta"))
    exits = [("mu", "nu", "sigma"), ("mu", "mu1", "beta"), ("mu", "mu2", "psi")]
    out_p, out_s, out_q = (sum(model.parameters[x] for x in names) for names in exits)

    def source(t: float, y: np.ndarray) -> np.ndarray:
        p, s, q = y.tolist()
        new, back = phi * p * s, delta * q * s
        return np.array(
            [inflow - new - out_p * p, new + back - out_s * s, beta * s - back - out_q * q]
        )

    def theirs(order: float) -> np.ndarray:
        start = list(model.initial.values())
        return solve_with_pycaputo(
            caputo.PECE, source, start, [order] * 3, 25, 200, corrector_iterations=1
        )

    ours = partial(solve, model, np.linspace(0, 25, 201), order=orders, steps=200, scheme="pece")
    states = ours().states
    gap = max(np.abs(theirs(orders[i]) - states[i]).max() for i in range(0, BATCH, 17))
    slow, fast = best_times(partial(theirs, 0.8), ours, rounds=20)
    print(f"Same scheme (secondhand, pece, 200 steps, batch of {BATCH}), per solve")
    print(f"  pycaputo {slow * 1e3:.1f} ms, smokefit {fast / BATCH * 1e6:.1f} µs")
    print(f"  {slow / fast * BATCH:,.0f} times as fast; largest difference {gap:.0e}")


def methods() -> list[Method]:
    a = ORDER
    first, second = 40320 / math.gamma(9 - a), 3 * math.gamma(5 + a / 2) / math.gamma(5 - a / 2)
    constant = 2.25 * math.gamma(1 + a)

    def source(t: float, y: np.ndarray) -> np.ndarray:
        forcing = first * t ** (8 - a) - second * t ** (4 - a / 2) + constant
        return forcing + (1.5 * t ** (a / 2) - t**4) ** 3 - np.abs(y) ** 1.5

    def slope(t: float, y: np.ndarray) -> np.ndarray:
        return -1.5 * np.sign(y) * np.abs(y) ** 0.5

    def theirs(method: type, steps: int, **options: object) -> np.ndarray:
        return solve_with_pycaputo(method, source, [0], [a], 1, steps, **options)[:: steps // 10, 0]

    def ours(scheme: str, steps: int) -> np.ndarray:
        _prepare.cache_clear()  # pycaputo starts afresh too
        return solve(NONLINEAR, TIMES, order=a, steps=steps, scheme=scheme).states[:, 0]

    peers = {
        "PECE": partial(theirs, caputo.PECE, corrector_iterations=1),
        "PECE, two corrections": partial(theirs, caputo.PECE, corrector_iterations=2),
        "Trapezoidal": partial(theirs, caputo.Trapezoidal, source_jac=slope),
        "ExplicitTrapezoidal": partial(theirs, caputo.ExplicitTrapezoidal),
    }
    return [Method("pycaputo", name, run) for name, run in peers.items()] + [
        Method("smokefit", name, partial(ours, name))
        for name in ("pece", "lagrange", "implicit", "newton")
    ]


def fewest_steps(method: Method) -> int | None:
    """The least multiple of 10 that meets TARGET, by bisection, if the ladder's top does."""
    low, high = 0, LADDER[-1] // 10
    if method.error(10 * high) > TARGET:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if method.error(10 * middle) <= TARGET else (middle, high)
    return 10 * high


def time_to_precision(candidates: Sequence[Method]) -> None:
    reached = [(method, steps) for method in candidates if (steps := fewest_steps(method))]
    seconds = best_times(*(partial(method.run, steps) for method, steps in reached), rounds=15)
    print(f"Time to an error of {TARGET:g} (standard nonlinear problem, order {ORDER})")
    best = {}
    for spent, (method, steps) in sorted(zip(seconds, reached, strict=True)):
        print(f"  {method.side} {method.name}: {steps} steps, {spent * 1e3:.3g} ms")
        best.setdefault(method.side, (spent, method.name, steps))
    (slow, *_), (fast, scheme, steps) = best["pycaputo"], best["smokefit"]
    orders = np.full(BATCH, ORDER)
    (batch,) = best_times(lambda: solve(NONLINEAR, TIMES, order=orders, steps=steps, scheme=scheme))
    print(f"  {slow / fast:,.0f} times as fast alone, {slow / batch * BATCH:,.0f} in a batch")


def plot(candidates: Sequence[Method], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for method, marker in zip(candidates, "osD^" * 2, strict=True):
        seconds = best_times(*(partial(method.run, steps) for steps in LADDER), rounds=7)
        style = ("#0072B2", "-") if method.side == "smokefit" else ("#D55E00", "--")
        axes.loglog(
            seconds,
            [method.error(steps) for steps in LADDER],
            color=style[0],
            linestyle=style[1],
            marker=marker,
            markersize=4,
            linewidth=1,
            label=f"{method.side}: {method.name}",
        )
    axes.axhline(TARGET, color="0.6", linewidth=0.8, zorder=0)
    axes.set(xlabel="CPU time of one solve (seconds)", ylabel="Largest absolute error")
    axes.set_title(f"Standard nonlinear problem, θ = {ORDER}, {LADDER[0]} to {LADDER[-1]:,} steps")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(path, dpi=130)


def in_a_fit() -> None:
    print("The integrator of a fit (50 years, 30 times): one member alone, and each in a batch")
    for model, steps in [(RELAXATION, 32), (load_model("quitting"), 64)]:
        for operator in ("integer", "caputo", "fractal-fractional-ml"):
            integrator = Integrator(model, np.linspace(0, 50, 30), operator, steps)
            calls = [
                partial(integrator, *defaults(model, size), np.linspace(0.5, 1, size), 0.8)
                for size in (1, BATCH)
            ]
            one, many = best_times(*calls)
            case = f"{len(model.states)} states, {steps} steps, {operator}"
            print(f"  {case}: {one * 1e6:.0f} µs, {many / BATCH * 1e6:.1f} µs")


def changing_rates() -> None:
    print(f"A changing rate over a constant one (quitting, caputo, 50 years, batch of {BATCH})")
    times, orders = np.linspace(0, 50, 30), np.linspace(0.5, 1, BATCH)
    years = np.arange(1974.0, 2025)
    straight = 1 + 0.03 * (years - years[0])
    wandering = np.exp(np.random.default_rng(0).normal(0.02, 0.03, len(years)).cumsum())
    plain = load_model("quitting", ["price"])

    def tasks(vary: dict, values: dict, prices: np.ndarray) -> list[Callable[[], object]]:
        dated = plain.dated(years[0], {"price": Covariate(years=years, values=prices)})
        model = varied(dated, {"d": Variation(**vary)}) if vary else plain
        parameters, initial = defaults(model, BATCH)
        for name, value in values.items():
            parameters[:, list(model.parameters).index(name)] = value
        public = partial(solve, model, times, order=orders, values=values)
        in_fit = partial(Integrator(model, times, "caputo", 64), parameters, initial, orders)
        return [in_fit, partial(public, steps=64), public]

    by_price = {"covariate": "price"}, {"d_elasticity": 0.5}
    for case, changing in {
        "a step": tasks({"steps": [1998]}, {"d_from_1998": 0.3}, straight),
        "a trend": tasks({"trend": True}, {"d_trend": 0.01}, straight),
        "a straight covariate": tasks(*by_price, straight),
        "a covariate that bends every year": tasks(*by_price, wandering),
    }.items():
        after, before = np.reshape(best_times(*changing, *tasks({}, {}, straight)), (2, 3))
        line = "  {}: {:.2f} in a fit, {:.2f} by solve with 64 steps, {:.2f} by solve to 1e-6"
        print(line.format(case, *after / before))


def beside(other: Path, rounds: int = 100) -> None:
    """One process for each checkout, which take turns."""
    print("Constant rates (quitting, caputo, 50 years): this checkout's time over the other's")
    best = np.full((2, len(PLAIN_CASES)), math.inf)
    with ExitStack() as stack:
        workers = []
        for root in (Path(__file__).resolve().parents[1], other.resolve()):
            worker = subprocess.Popen(
                [sys.executable, "-c", PLAIN_SOLVES],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": str(root / "pipeline")},
            )
            workers.append(stack.enter_context(worker))
            if not worker.stdout.readline().startswith(str(root / "pipeline")):
                sys.exit(f"{root} is not a checkout of smokefit.")
        for _ in range(rounds):
            for row, worker in zip(best, workers, strict=True):
                print(file=worker.stdin, flush=True)
                np.minimum(row, np.array(worker.stdout.readline().split(), float), out=row)
    for case, (ours, theirs) in zip(PLAIN_CASES, best.T, strict=True):
        print(f"  {case}: {ours * 1e6:,.0f} µs, {theirs * 1e6:,.0f} µs, {ours / theirs:.2f}")


def peak_megabytes(steps: int, scheme: str) -> float:
    """Of a fresh process. Linux's own counter is used, since getrusage inherits the parent's."""
    script = (
        "from smokefit.models import load_model; from smokefit.solver import solve;"
        f"solve(load_model('secondhand'), [25], order=0.9, steps={steps}, scheme='{scheme}');"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1024


def long_runs() -> None:
    print("Long runs (secondhand, order 0.9): 100,000 steps, then 1,000,000")
    for scheme in ("implicit", "pece", "lagrange", "newton"):
        run = partial(solve, load_model("secondhand"), [25], order=0.9, scheme=scheme)
        # Ten short runs are timed as one, or they alone could fit into a quiet spell.
        ten, long = best_times(
            lambda run=run: [run(steps=10**5) for _ in range(10)],
            partial(run, steps=10**6),
            rounds=4,
        )
        short = ten / 10
        line = f"  {scheme}: {short:.3f} s, {long:.2f} s, {long / short:.1f} times"
        if sys.platform == "linux":
            base, *peaks = (peak_megabytes(steps, scheme) for steps in (10, 10**5, 10**6))
            line += f"; {peaks[0] - base:.0f} MB, {peaks[1] - base:.0f} MB"
        print(line)


def command_seconds(command: str, cache: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    arguments = [sys.executable, "-m", "smokefit", *command.split()]
    environment = os.environ | {"SMOKEFIT_CACHE": cache, "TMPDIR": cache}
    subprocess.run(arguments, capture_output=True, check=True, env=environment)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def start_up() -> None:
    print("Commands")
    simulate = "simulate {} --until 50 --order 0.9".format
    with tempfile.TemporaryDirectory() as cache:
        for case, command, repeats in [
            ("empty cache", simulate("chain"), 1),
            ("new model", simulate("quitting"), 1),
            ("warm cache", simulate("quitting"), 5),
            ("warm cache", "--help", 5),
        ]:
            spent = min(command_seconds(command, cache) for _ in range(repeats))
            print(f"  smokefit {command} ({case}): {spent:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the solver beside pycaputo.")
    parser.add_argument("--plot", type=Path, help="where to draw work against precision")
    parser.add_argument("--rates", action="store_true", help="leave out all but changing rates")
    parser.add_argument("--against", type=Path, help="another checkout, to time constant rates")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    changing_rates()
    if options.against:
        beside(options.against)
    if options.rates:
        return
    same_scheme()
    time_to_precision(methods())
    in_a_fit()
    long_runs()
    start_up()
    if options.plot:
        plot(methods(), options.plot)


if __name__ == "__main__":
    main()
