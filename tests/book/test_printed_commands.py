"""Every command printed in the book runs as printed, among the files of the zip."""

import io
import json
import re
import shlex

import example_files
import pytest
from click.testing import CliRunner
from cspbook import downloads, generated
from examples import ROOT, pages, source
from markdown_it import MarkdownIt
from openpyxl import load_workbook

from cspmdp._cli import cspmdp as command_line

FILES = downloads.example_files(ROOT)
PROGRAM = r"(?:python3? -m )?cspmdp "
CALL = re.compile(rf"{PROGRAM}(--|({'|'.join(command_line.commands)})( |$))")
PLACEHOLDER = re.compile(r"\b(FILE|PLAN|COMMAND|NAME|N)\b|\.\.\.|…")


def tokens(text):
    """A page's fenced blocks and the spans of its prose, within directives too."""
    for token in MarkdownIt().parse(text):
        if token.type == "fence" and re.match(r"\{(?!code-cell)", token.info):
            yield from tokens(token.content)
        else:
            yield from token.children or [token]


def lines_of(block):
    lines = re.sub(r" *\\\n *", " ", block.content).splitlines()
    return [line.strip().removeprefix("$ ") for line in lines if line.strip()]


def commands_in(text):
    """Each line of a block that calls the program, and each whole command in a sentence."""
    for token in tokens(text):
        if token.type == "fence":
            yield from filter(CALL.match, lines_of(token))
        elif token.type == "code_inline" and CALL.match(token.content):
            is_only_a_name = len(token.content.split()) <= 3  # such as `cspmdp design --tune`
            if not is_only_a_name and not PLACEHOLDER.search(token.content):
                yield token.content


HELP = f"{generated.commands(None)}\n```text\n{command_line.help}\n```"
COMMANDS = sorted({each for text in (*map(source, pages()), HELP) for each in commands_in(text)})


@pytest.fixture
def run(tmp_path, monkeypatch):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    return lambda command: CliRunner().invoke(
        command_line, shlex.split(re.sub(f"^{PROGRAM}", "", command), comments=True)
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_a_printed_command_runs_and_leaves_the_examples_as_they_were(command, run, tmp_path):
    done = run(command)
    assert done.exit_code == 0, done.output
    assert done.output.strip() or len(list(tmp_path.iterdir())) > len(FILES)
    assert all((tmp_path / name).read_bytes() == content for name, content in FILES.items())


@pytest.mark.parametrize("page", [page for page in pages() if page != "contributing"])
def test_no_line_of_a_shell_block_is_passed_over(page):
    blocks = [token for token in tokens(source(page)) if token.info in ("sh", "bash", "shell")]
    lines = [line for block in blocks for line in lines_of(block)]
    assert {line for line in lines if line[0] != "#"} <= set(COMMANDS)


def test_every_command_of_the_program_is_printed_somewhere():
    assert {command.split()[1] for command in COMMANDS} >= set(command_line.commands)


@pytest.mark.parametrize("name", FILES)
def test_an_example_says_that_it_is_made_up_and_the_book_lists_it(name):
    if name.endswith(".xlsx"):
        first_line = load_workbook(io.BytesIO(FILES[name])).active["A1"].value
    else:
        first_line = FILES[name].decode().splitlines()[0]
    assert re.search("made.up", first_line, re.IGNORECASE)
    assert f"`{name}`" in source("running")


def test_the_examples_are_those_of_the_chapters():
    for name, text in example_files.texts().items():
        same = FILES[name].decode().splitlines() == text.splitlines()
        assert same, f"{name} is out of date; run `python tests/example_files.py`"


def test_the_commands_on_the_logs_give_the_chapters_numbers(run):
    line = example_files.variables("records", "now")
    backtest, audit = (
        json.loads(run(f"{command} --json").stdout)
        for command in commands_in(source("records"))
        if re.search(r"csp1 -i 50 -f 1/10 --log \w+\.csv --(plot|confidence)", command)
    )
    assert backtest["escapes"] == pytest.approx(line["past"].escapes)
    assert audit["escapes_limit"] == line["now"].escapes_limit
