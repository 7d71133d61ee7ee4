"""The manual's links, paths and commands lead somewhere."""

import re
import tomllib

import click
import pytest

from tests.cases import ROOT
from workbench.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CARDS = sorted(ROOT.glob("resources/**/*.md"))
FOLDERS = r"\.ci|docs|engine|resources|resus|scripts|tests|workbench"

WRITTEN_INTO_EXPORTS = {"basis", "event", "note", "rate"}  # text in exported files, not commands


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for name, rest in re.findall(r"(?:^|`)resus ([a-z]+)([^`#\n]*)", text, re.MULTILINE):
        if name in WRITTEN_INTO_EXPORTS:
            continue
        command = main.get_command(click.Context(main), name)
        assert command, f"resus {name}"
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= flags, f"resus {name}{rest}"


@pytest.mark.parametrize("page", [*PAGES, *CARDS], ids=lambda page: str(page.relative_to(ROOT)))
def test_the_paths_and_modules_that_it_names_exist(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(rf"(?<![\w/.-])(?:{FOLDERS})/[\w/.-]*\w", text)
    modules = re.findall(rf"-m ((?:{FOLDERS})\.[\w.]+)", text)
    paths += [f"{module.replace('.', '/')}.py" for module in modules]
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_picture_of_the_layout_shows_the_engine_in_the_order_of_its_layers():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^  (\S.*?)  ", text.split("\nengine/")[1].split("\nscripts/")[0], re.M)
    shown = [name.removesuffix(".py").rstrip("/") for row in rows for name in row.split()]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    (layers,) = (
        contract["layers"]
        for contract in project["tool"]["importlinter"]["contracts"]
        if contract.get("containers") == ["engine"]
    )
    level = {name: -index for index, layer in enumerate(layers) for name in layer.split(" | ")}
    assert sorted(shown) == sorted(level)
    assert shown == sorted(shown, key=level.get)
