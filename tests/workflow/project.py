"""A small project folder with synthetic data."""

import yaml

from benchmarks.synthetic import RELAXATION, surveys


def make_project(folder, **studies):
    """Two regions share one file. By default `north` is sampled and `south` is not."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = surveys(1.0, noise=0.02, years=6).round(1)
    north, south = (
        rows.assign(region=x, sex="both").to_csv(index=False) for x in ("North", "South")
    )
    (folder / "surveys.csv").write_text(north + south.split("\n", 1)[1])
    (folder / "model.yaml").write_text(RELAXATION.read_text())
    write_config(folder, **studies or {"north": {}, "south": {"region": "South", "bayes": False}})
    return folder


def write_config(folder, **studies):
    base = {"data": ["surveys.csv"], "model": "model.yaml", "region": "North", "sex": "both"}
    config = {"studies": {name: base | settings for name, settings in studies.items()}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def visible(folder):
    """Every result file, by its path within `folder`."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path for name, path in paths.items() if path.is_file() and ".smokefit" not in name
    }


def stamps(folder):
    return {name: path.stat().st_mtime_ns for name, path in visible(folder).items()}


def contents(folder):
    return {name: path.read_bytes() for name, path in visible(folder).items()}
