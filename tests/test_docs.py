"""The manual says what the product does."""

import re
import shlex
from datetime import date

import pytest
import typer

import epionset
from common.agencies import mirrored, serve_erviss
from common.reference import ROOT
from epionset.cli.app import app, main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_link_is_dead_and_every_benchmark_named_exists(page):
    dead = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    for module in re.findall(
        r"python -m ((?:benchmarks|training|scripts)[.a-z_]+)\b(?<!\.)", page.read_text("utf-8")
    ):
        path = ROOT / module.replace(".", "/")
        dead += [] if path.is_dir() or path.with_suffix(".py").exists() else [module]
    assert dead == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_s_help_ends_with_an_example_of_its_own_flags(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    example = capsys.readouterr().out.strip().splitlines()[-1].split()
    assert example[:3] == ["Example:", "epionset", name]
    flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert {word for word in example if word.startswith("--")} <= flags


def test_each_public_call_has_an_example():
    calls = [getattr(epionset, name) for name in epionset.__all__ if name[0].islower()]
    assert [
        call.__name__ for call in calls if f"epionset.{call.__name__}(" not in call.__doc__
    ] == []


def own_file(opening):
    """The table that the tutorial shows the first lines of, carried on for four years."""
    rows = opening.splitlines()
    for year in range(2022, 2026):
        for week in range(1, date(year, 12, 28).isocalendar().week + 1):
            cases = 20 + week % 3 + max(0, 200 - 40 * abs(week - 8))
            rows.append(f"North,{year}-W{week:02d},{cases},4100")
    return "\n".join(rows)


@pytest.mark.recorded_seed
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    """A `text` block is output of the commands before it. The browser tests start `serve`."""
    monkeypatch.chdir(tmp_path)
    printed, ran, names = "", 0, {}
    with mirrored(monkeypatch) as mirror:
        serve_erviss(mirror)
        for kind, block in BLOCK.findall((ROOT / page).read_text("utf-8")):
            if kind == "csv":
                (tmp_path / "mine.csv").write_text(own_file(block))
            elif kind == "python":
                exec(block, names)
            elif kind == "text":
                for shown in block.split("…"):
                    assert " ".join(shown.split()) in printed
            elif kind == "sh":
                for program, *arguments in (
                    shlex.split(line, comments=True) for line in block.splitlines()
                ):
                    if program == "make":
                        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
                    elif program == "epionset" and arguments != ["serve"]:
                        with pytest.raises(SystemExit, match=r"^0$"):
                            main(arguments)
                        ran += 1
                printed = " ".join(" ".join(capsys.readouterr()).split())
    assert ran >= 3
    assert (tmp_path / "week.pdf").read_bytes().startswith(b"%PDF")
