"""The manual's examples run, its links lead somewhere, and a built wheel works outside the checkout."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pipeline.config.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CHANGELOG = ROOT / "CHANGELOG.md"
each_page = pytest.mark.parametrize("page", [*PAGES, CHANGELOG], ids=lambda page: page.name)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, text) for language, text in found if language in languages]


def run(*command, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, env=os.environ | {"PATH": path} | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_commands_and_programs_run_in_an_empty_folder(page):
    """Blocks marked `console` need a network, a server or a checkout, and are not run."""
    for language, text in blocks(page, "sh", "python"):
        run(*(("bash", "-euo", "pipefail") if language == "sh" else (sys.executable,)), "-c", text)


def test_every_config_shown_is_valid():
    configs = [tomllib.loads(text) for page in PAGES for _, text in blocks(page, "toml")]
    assert all(Settings.model_validate(config) != Settings() for config in configs)


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])


@pytest.mark.slow
def test_a_built_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT)
    run(sys.executable, "-m", "zipfile", "--extract", next(Path("dist").glob("*.whl")), "site")
    site = str(tmp_path / "site")
    assert run(sys.executable, "-c", "import reports; print(reports.__file__)", PYTHONPATH=site).startswith(
        site
    )
    run(sys.executable, "-m", "surgewatch", "demo", "--out", "demo", PYTHONPATH=site)
    assert "Surgeport" in Path("demo/report.html").read_text(encoding="utf-8")
