import pytest

from smokefit.models import load_model


@pytest.fixture
def model(tmp_path):
    def write(equation, initial=1, covariates=()):
        path = tmp_path / "model.yaml"
        path.write_text(
            f"name: m\nstates: {{x: {{initial: {initial}}}}}\n"
            "parameters: {k: {value: 0.1}, when: {value: 2007.5}}\n"
            f"equations: {{x: '{equation}'}}\n"
        )
        return load_model(path, covariates)

    return write
