"""Posterior files: netCDF in ArviZ's layout. A chain is a group of walkers, each in turn."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from smokefit.files import write_bytes
from smokefit.fitting import Observations, Posterior
from smokefit.results.storage import FORMAT_VERSION, check_version, understood
from smokefit.sampling import Evidence

_AXES = ("chain", "draw")


def write_posterior(
    path: Path,
    posterior: Posterior,
    names: list[str],
    data: Observations | None = None,
    pointwise: Mapping[str, np.ndarray] | None = None,
) -> None:
    """`pointwise` holds, by group, an array[draw, observation]."""
    import h5netcdf
    import h5py

    shape = posterior.log_density.shape
    draws, content = dict(zip(_AXES, shape, strict=True)), io.BytesIO()
    # HDF5 can crash on a full disk, so the file is made in memory.
    with h5netcdf.File(content, "w") as file:
        group = _group(file, "posterior", draws)
        group.attrs.update(
            format_version=FORMAT_VERSION,
            inference_library="emcee",
            log_evidence=posterior.evidence.log,
            log_evidence_error=posterior.evidence.error,
            converged=int(posterior.converged),
            sampler_steps=posterior.sampler_steps,
            solver_steps=posterior.solver_steps,
        )
        for at, name in enumerate(names):
            variable = group.create_variable(name, _AXES, data=posterior.values[..., at])
            variable.attrs.update(rhat=posterior.rhat[at], ess=posterior.ess[at])
        _group(file, "sample_stats", draws).create_variable("lp", _AXES, data=posterior.log_density)
        if data is not None:
            rows = {"observation": len(data)}
            group = _group(file, "observed_data", rows)
            group.create_variable("percent", tuple(rows), data=data.percent)
            group = _group(file, "constant_data", rows)
            group.create_variable("year", tuple(rows), data=data.year)
            # xarray reads a string of fixed length as bytes, which equal no text.
            text = np.array([str(name) for name in data.indicator], dtype=h5py.string_dtype())
            group.create_variable("indicator", tuple(rows), data=text)
            for name, values in (pointwise or {}).items():
                single = values.reshape(*shape, -1).astype(np.float32)
                _group(file, name, draws | rows).create_variable(
                    "percent", (*draws, *rows), data=single
                )
    write_bytes(path, content.getvalue())


def _group(file: Any, name: str, sizes: Mapping[str, int]) -> Any:
    group = file.create_group(name)
    group.dimensions = dict(sizes)
    for axis, size in sizes.items():
        group.create_variable(axis, (axis,), data=np.arange(size))
    return group


def read_posterior(path: Path, names: list[str]) -> Posterior:
    import h5py

    with understood(path), path.open("rb") as stream, h5py.File(stream, "r") as file:
        group = file["posterior"]
        # netCDF writers store a number either alone or as an array of one.
        about = {key: np.ravel(value)[0] for key, value in group.attrs.items()}
        check_version(path, int(about["format_version"]))
        log, error = float(about["log_evidence"]), float(about["log_evidence_error"])
        rhat, ess = (np.ravel([group[x].attrs[key] for x in names]) for key in ("rhat", "ess"))
        return Posterior(
            values=np.stack([group[name][:] for name in names], axis=-1),
            log_density=file["sample_stats"]["lp"][:],
            rhat=rhat,
            ess=ess,
            evidence=Evidence(log, error, bool(about["converged"])),
            sampler_steps=int(about["sampler_steps"]),
            solver_steps=int(about["solver_steps"]),
        )
