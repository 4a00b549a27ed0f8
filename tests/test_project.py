"""The files that must agree with one another, and the direction of imports."""

import ast
import json
import tomllib
from importlib import import_module
from types import ModuleType

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import smokefit
from smokefit.config import Study
from smokefit.models import ModelFile
from smokefit.workflow.key_reference import key_reference
from smokefit.workflow.schemas import schema_files
from smokefit.yamlfile import read_yaml
from tests.conftest import ROOT

PACKAGE = ROOT / "pipeline/smokefit"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# A package may import only from a lower layer.
LAYERS = [
    {"errors", "files", "encoding", "lazy", "frozen", "cautions", "digits"},
    {"yamlfile", "compiler"},
    {"models", "sampling"},
    {"solver", "surveys"},
    {"fitting", "analysis"},
    {"pooling"},
    {"forecast"},
    {"verdict"},
    {"config", "multimodel"},
    {"results"},
    {"report", "history"},
    {"papers", "stages"},
    {"workflow"},
    {"notebook"},
    {"cli"},
    {"__init__", "__main__"},
]
# sympy takes a second to import, so this module stays behind the door of `models`.
SIDE_DOORS = {"smokefit.models.symbolic"}


def test_the_conda_environment_lists_the_same_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    others = {f"python{PROJECT['requires-python']}", "pip", "--editable ."}
    as_in_pip = {name.replace("-minimal", "").replace("typst-py", "typst") for name in conda}
    assert {*as_in_pip, *pip["pip"]} - others == set(PROJECT["dependencies"])


def test_the_constraints_pin_every_dependency():
    pins = [
        line.split(";")[0].split("==")
        for line in (ROOT / "constraints.txt").read_text().splitlines()
    ]
    pinned = {canonicalize_name(name): version.strip() for name, version in pins}
    for text in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        wanted = Requirement(text)
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]


def test_the_published_schemas_are_current():
    for name, text in schema_files().items():
        assert json.loads((ROOT / "schemas" / name).read_text()) == json.loads(text), (
            "run make schemas"
        )


def test_the_reference_of_keys_is_that_of_the_schemas():
    page = (ROOT / "docs/keys.md").read_text()
    assert page == key_reference(), "run make schemas"
    assert all(f"| `{key}` |" in page for key in [*Study.model_fields, *ModelFile.model_fields])


def test_the_schemas_accept_our_files_and_catch_a_typo():
    config, model = (json.loads(text) for text in schema_files().values())
    jsonschema.validate(read_yaml(ROOT / "config.yaml").data, config)
    for path in (PACKAGE / "models/builtin").glob("*.yaml"):
        jsonschema.validate(read_yaml(path).data, model)
    with pytest.raises(jsonschema.ValidationError, match="regoin"):
        jsonschema.validate(
            {"studies": {"a": {"data": "x.csv", "model": "m", "regoin": "x"}}}, config
        )


def imports(source):
    """Each module of ours that `source` imports, with the names that it takes from it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((x.name, []) for x in node.names if x.name.split(".")[0] == "smokefit")
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import hides its package"
            names = [alias.name for alias in node.names]
            if node.module == "smokefit":
                yield from ((f"smokefit.{name}", []) for name in names)
            elif node.module.startswith("smokefit."):
                yield node.module, names


def crossings():
    """Each import of one package by another: the file, its package, the module and the names."""
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for module, names in imports(path.read_text()):
            assert module != "smokefit", f"{path} imports the public interface"
            if module.split(".")[1] != own:
                yield path, own, module, names


@pytest.mark.parametrize(
    "line",
    ["from smokefit import report", "import smokefit.report", "from smokefit.report import Table"],
)
def test_every_form_of_import_is_seen(line):
    assert [module for module, _ in imports(f"def late():\n    {line}")] == ["smokefit.report"]


def test_imports_run_one_way():
    rank = {name: level for level, names in enumerate(LAYERS) for name in names}
    for path, own, module, _ in crossings():
        assert rank[module.split(".")[1]] < rank[own], f"{path} imports {module}"


def test_packages_are_entered_by_their_doors():
    for path, _, module, names in crossings():
        assert module.count(".") == 1 or module in SIDE_DOORS, f"{path} reaches into {module}"
        for name in names:
            found = getattr(import_module(module), name)
            assert not isinstance(found, ModuleType), f"{path} takes the module {name}"


def test_the_public_names_are_those_that_the_docs_describe():
    page = (ROOT / "docs/python.md").read_text()
    for name in smokefit.__all__:
        assert callable(getattr(smokefit, name))
        assert f"`{name}" in page
