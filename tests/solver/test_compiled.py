import ctypes
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from smokefit.compiler import store
from smokefit.models.expressions import FUNCTIONS
from smokefit.solver import native, solve
from smokefit.solver.native import newton
from smokefit.solver.native.equations import write_rates
from tests.solver.problems import RELAXATION, rates, small_model

# A step is rewritten in the other functions before it is compiled.
COMPILED = {name: count for name, count in FUNCTIONS.items() if name != "step"}
TERMS = [
    *(f"{name}({'x*y + t' if count == 1 else 'x, y'})" for name, count in COMPILED.items()),
    *["x^y", "x^3 - y^-2", "k^x/y", "-x/(y + exp(k*t))", "k*k + t", "y^0"],
]
EVERYTHING = small_model(
    {"x": "y", "y": "x", **{f"z{i}": term for i, term in enumerate(TERMS)}},
    x=0,
    y=0,
    k=1.7,
    **{f"z{i}": 0 for i in range(len(TERMS))},
)
SPECIAL = small_model({"x": "exp(x)", "y": "log(x)", "z": "x^y"}, x=0, y=0, z=0)


def compiled_results(model, states, room, iterate):
    """What the machine code leaves in `room`, and then the states."""
    address, slots = native.rates(model)
    inputs = [*states, 0.3, *model.parameters.values()]
    block = np.zeros((slots + len(room) + 1) * native.WIDTH)
    start = -block.ctypes.data % 64 // 8
    lanes = block[start : start + len(block) - native.WIDTH].reshape(-1, native.WIDTH)
    lanes[: len(inputs)], lanes[slots:] = np.array(inputs)[:, None], room[:, None]
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 2)(address)
    function(lanes.ctypes.data, lanes[slots:].ctypes.data, 0, iterate)
    return lanes[slots:, 0], lanes[: len(states), 0]


def compiled_rates(model, states):
    return compiled_results(model, states, np.zeros(len(states)), iterate=False)[0]


def compiled_jacobian(model, states, gain=0.1):
    """From Newton's corrections, each of which is a column of the inverse of I - gain J."""
    size, columns = len(states), []
    for residual in np.eye(size):
        rows, status = np.zeros((newton.STATUS, size)), np.zeros(newton.STATUS_SIZE)
        rows[newton.KNOWN] = states - gain * compiled_rates(model, states) + residual
        rows[newton.GAIN], status[[newton.SHARE, newton.BUSY]] = gain, 1
        moved = compiled_results(model, states, np.append(rows, status), iterate=True)[1]
        columns.append(moved - states)
    return (np.eye(size) - np.linalg.inv(np.transpose(columns))) / gain


@given(x=st.floats(0.1, 0.5), y=st.floats(0.6, 1.5), swap=st.booleans())
def test_every_function_and_its_slope_match_numpy(x, y, swap):
    states = np.zeros(len(EVERYTHING.states))
    states[:2] = (y, x) if swap else (x, y)
    values, jacobian = compiled_rates(EVERYTHING, states), compiled_jacobian(EVERYTHING, states)
    assert values == pytest.approx(rates(EVERYTHING, states, 0.3), rel=1e-14, abs=1e-15)
    for column, step in enumerate(1e-6 * np.eye(len(states))[:3]):
        above, below = (rates(EVERYTHING, states + side, 0.3) for side in (step, -step))
        assert jacobian[:, column] == pytest.approx((above - below) / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("y", [-3, -0.5, 0, 1, 2, 2.5])
def test_exp_log_and_powers_match_numpy_at_their_edges(y):
    for x in [0, 5e-324, 1e-300, 1, -2, 709.7, 711, -740, -800, 1e300, np.inf, np.nan]:
        found, expected = compiled_rates(SPECIAL, [x, y, 0]), rates(SPECIAL, [x, y, 0])
        np.testing.assert_allclose(found, expected, rtol=2e-13, atol=1e-323)


def test_a_root_can_leave_zero():
    # With u = sqrt(x), t = -2 (u + log(1 - u)).
    solution = solve(small_model({"x": "1 - sqrt(x)"}, x=0), [-2 * (0.5 + np.log(0.5))])
    assert solution.states[0, 0] == pytest.approx(0.25, abs=1e-6)


def test_the_largest_model_is_solved():
    names = [f"x{i}" for i in range(30)]
    equations = {x: f"0.9*{names[i - 1]} - {x}" for i, x in enumerate(names)}
    model = small_model(equations, **dict(zip(names, range(30), strict=True)))
    expected = expm(3 * (0.9 * np.roll(np.eye(30), 1, axis=0) - np.eye(30))) @ np.arange(30)
    assert solve(model, [3]).states[0] == pytest.approx(expected, abs=1e-6 * expected.max())


def test_elimination_fills_in_the_zeros_of_a_jacobian():
    matrix = np.array([[-1, 2, 0, 3], [4, 0, 0, 0], [0, 5, -6, 0], [0, 0, 7, 0]])
    equations = {"a": "-a + 2*b + 3*d", "b": "4*a", "c": "5*b - 6*c", "d": "7*c"}
    model = small_model(equations, a=0, b=0, c=0, d=0)
    assert compiled_jacobian(model, np.ones(4)) == pytest.approx(matrix, abs=1e-12)


def test_the_source_holds_neither_names_nor_values():
    one = small_model({"smokers": "-quitting*smokers"}, smokers=1, quitting=0.25)
    other = small_model({"λ": "-ret*λ"}, λ=3, ret=0.5)
    sources = {
        write_rates(m.states, [*m.parameters], [*m.equations.values()]) for m in (one, other)
    }
    assert len(sources) == 1


@pytest.fixture
def simulate(cli, tmp_path):
    """Run a solve whose user cache is `tmp_path/cache`, and return its output.

    Compiling a time loop takes seconds, so that is put in the fallback folder beforehand.
    """
    solve(RELAXATION, [1])
    fallback = tmp_path / f"smokefit-cache-{os.getuid()}"
    fallback.mkdir(mode=0o700)
    for folder in store._folders():
        for entry in folder.glob("march_*"):
            shutil.copy(entry, fallback)
    environment = os.environ | {"SMOKEFIT_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}

    def run(_=None):
        result = cli("simulate", "quitting", "--until", 5, "--steps", 4, env=environment)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    return run


def test_a_damaged_cache_mends_itself(simulate, tmp_path):
    expected = simulate()
    (entry,) = (tmp_path / "cache").iterdir()
    whole = entry.read_bytes()
    for damaged in (b"", whole[:500], whole[:200] + bytes(100) + whole[300:]):
        entry.write_bytes(damaged)
        assert simulate() == expected
        assert entry.read_bytes() == whole


def test_an_unwritable_cache_falls_back_and_is_then_used(simulate, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    expected = simulate()
    (entry,) = tmp_path.glob("smokefit-cache-*/rates_*")
    written = entry.stat().st_mtime_ns
    assert simulate() == expected
    assert entry.stat().st_mtime_ns == written


def test_parallel_jobs_can_fill_one_cache(simulate, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(simulate, range(3)))) == 1
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_a_temporary_folder_that_others_can_write_is_not_used(monkeypatch, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    store.keep("entry", b"code")
    assert store.fetch("entry") == b"code"
    next(tmp_path.glob("smokefit-cache-*")).chmod(0o777)
    assert store.fetch("entry") is None


@pytest.mark.parametrize("change", ["open the folder", "open the file", "be another user"])
def test_code_that_another_user_could_have_written_is_not_loaded(monkeypatch, tmp_path, change):
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before = os.umask(0)
    try:
        store.keep("entry", b"code")
    finally:
        os.umask(before)
    assert (tmp_path / "cache/entry").exists() and store.fetch("entry") == b"code"
    if change == "be another user":
        monkeypatch.setattr("smokefit.files._USER", os.getuid() + 1)
    else:
        (tmp_path / ("cache" if "folder" in change else "cache/entry")).chmod(0o770)
    assert store.fetch("entry") is None


def test_jobs_that_need_an_entry_at_once_compile_it_once(monkeypatch, tmp_path):
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    made = []

    def make():
        made.append(time.sleep(0.2))
        return b"code"

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(store.fetch_or_make, ["entry"] * 3, [make] * 3)) == {b"code"}
    assert len(made) == 1


def test_a_warm_solve_imports_nothing_heavy():
    solve(RELAXATION, [1])
    script = (
        "import sys; from smokefit.models import load_model; from smokefit.solver import solve;"
        "solve(load_model('chain'), [1], 'atangana-baleanu', 0.9);"
        "print({'numba', 'sympy', 'pandas', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
