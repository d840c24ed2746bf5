"""The README and the guides: their links, and the commands and settings that they show."""
import functools
import os
import re
import shlex
import subprocess

import pytest

from harness import BUILD, SOURCE, run

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]
PROGRAMS = ("sribod", "sriboctl", "sribo-flight", "sribo-sim", "sribo-formation")
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return FENCED.sub("", page.read_text())


def blocks(page, *languages):
    return [text for language, text in FENCED.findall(page.read_text()) if language in languages]


def anchors(page):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)}


def links(page):
    """The file and the heading that each local link leads to."""
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / name).resolve() if name else page, anchor


def test_the_installed_links_work_and_reach_every_page(tmp_path):
    subprocess.run(["make", "-s", "-C", BUILD, f"DESTDIR={tmp_path}", "install-docDATA", "install-guidesDATA"],
                   env={**os.environ, "MAKEFLAGS": ""}, check=True, stdout=subprocess.DEVNULL)
    readme, = tmp_path.resolve().rglob("README.md")
    pages = [readme.parent / page.relative_to(SOURCE) for page in PAGES]
    broken = [(page.name, target.name, anchor) for page in pages for target, anchor in links(page)
              if not target.is_file() or (anchor and anchor not in anchors(target))]
    assert broken == []
    assert set(pages[1:]) - {target for target, _ in links(readme)} == set()


@functools.cache
def help_of(*words):
    return run(*words, "--help").stdout


def commands(page):
    """The words of each call of one of our programs, in a block or between back quotes."""
    script = re.sub(r" '[^']*'", " TEXT", "".join(blocks(page, "sh", "console")).replace("\\\n", " "))
    for line in script.splitlines() + re.findall(r"`([^`]+)`", prose(page)):
        if call := re.match(rf"\s*(?:\$ )?(?:sudo )?(?:\S+/)?((?:{'|'.join(PROGRAMS)}) .*)", line, re.S):
            yield shlex.split(call[1], comments=True)


@each_page
def test_commands_use_verbs_and_options_that_exist(page):
    for program, *words in commands(page):
        known = help_of(program)
        if program != "sribod" and re.fullmatch(r"[a-z]+", words[0]):
            assert re.search(rf"\b{words[0]}\b", known), f"{program} has no verb {words[0]}"
            known += help_of(program, words[0])
        for option in (word.split("=")[0] for word in words if re.match(r"--?[a-z]", word)):
            assert re.search(rf"{option}\b", known), f"{program} has no option {option}"


@each_page
def test_settings_are_ones_that_the_daemon_reads(page, tmp_path):
    for text in blocks(page, "ini"):
        if not re.search(r"\[(Unit|Service)\]", text):
            (tmp_path / "example.conf").write_text(text)
            done = run("sribo-flight", "replay", SOURCE / "tests/system/stored/1/sribo-1-000001-0000.mcap",
                       "-c", tmp_path / "example.conf")
            assert done.returncode == 0, done.stderr


def test_at_most_60_figures_are_fitted_as_the_manual_says():
    fitted = re.findall(r"/\* F\b", (SOURCE / "lib/base/tuning.h").read_text())
    assert 0 < len(fitted) <= 60
