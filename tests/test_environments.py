"""The conda environment and the lock file stay in step with pyproject.toml."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def requirements_of(extra):
    for requirement in map(Requirement, PROJECT["optional-dependencies"][extra]):
        if requirement.name == PROJECT["name"]:
            for inner in requirement.extras:
                yield from requirements_of(inner)
        else:
            yield requirement


def test_conda_installs_what_the_project_asks_for():
    *packages, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert packages == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"], "pip"]
    assert by_pip == {"pip": ["-e .[dev]"]}
    for extra in PROJECT["optional-dependencies"]:
        assert set(requirements_of(extra)) <= set(requirements_of("dev"))


def test_the_lock_file_meets_every_requirement():
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    for wanted in [*map(Requirement, PROJECT["dependencies"]), *requirements_of("dev")]:
        versions = [
            str(pin.specifier).removeprefix("==")
            for pin in pins
            if canonicalize_name(pin.name) == canonicalize_name(wanted.name)
        ]
        assert versions, f"{wanted} is not locked: run `make lock`"
        assert all(version in wanted.specifier for version in versions), wanted
