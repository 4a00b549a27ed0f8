"""smokefit as an installed package, away from the checkout.

The new environment borrows this one's libraries, which keeps the test quick and off the network.
scripts/check_install.sh does the same with everything installed afresh, and every default study.
"""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest
import yaml

from tests.conftest import ROOT

pytestmark = pytest.mark.slow

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("source") / "smokefit"
    built = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build")

    def unbuilt(parent, names):
        """Only the top folder `results` is a run's. The package has one of that name too."""
        return built(parent, names) | ({"results"} if str(parent) == str(ROOT) else set())

    shutil.copytree(ROOT, folder, symlinks=True, ignore=unbuilt)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "test"]):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder


def wheel(requirement, folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, requirement], check=True)
    [path] = folder.glob("*.whl")
    return path


def packaged(path):
    with zipfile.ZipFile(path) as archive:
        return {x: archive.read(x) for x in archive.namelist() if x.startswith("smokefit/")}


def test_a_wheel_and_a_git_url_give_the_same_package_and_it_runs_the_main_job(source, tmp_path):
    built, cloned = wheel(source, tmp_path / "a"), wheel(f"git+{source.as_uri()}", tmp_path / "b")
    assert packaged(built) == packaged(cloned)

    home = tmp_path / "new env"
    venv.create(home, symlinks=True)
    subprocess.run([*PIP, "--python", home / "bin/python", "install", *OFFLINE, built], check=True)
    libraries = sysconfig.get_path("purelib", vars={"base": home})
    with open(f"{libraries}/borrowed.pth", "w") as file:  # noqa: PTH123
        file.write("\n".join(path for path in sys.path if path.endswith("-packages")))
    where = [home / "bin/python", "-c", "import smokefit; print(smokefit.__file__)"]
    assert str(home) in subprocess.check_output(where, cwd=tmp_path, text=True)

    command = home / "bin/smokefit"
    subprocess.run([command, "init", "my study"], cwd=tmp_path, check=True)
    path = tmp_path / "my study/config.yaml"
    men = yaml.safe_load(path.read_text())["studies"]["india-men"]
    quick = men | {"bayes": False, "plan_surveys_every": None}
    path.write_text(yaml.safe_dump({"studies": {"men": quick}}))
    subprocess.run([command, "run"], cwd=path.parent, check=True)
    summary = json.loads((path.parent / "results/men/summary.json").read_text())
    assert any("15-49" in warning for warning in summary["warnings"])
    assert (path.parent / "results/men/report.pdf").exists()
    assert (path.parent / "profiles/slurm/config.yaml").exists()
    again = subprocess.run(
        [command, "init", "my study"], cwd=tmp_path, capture_output=True, text=True
    )
    assert again.returncode == 1 and "already exists" in again.stderr
