"""The options that the commands share, and the plan that they describe."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import click

from .._base.errors import InputError, shown
from .._plans.families import family
from .._plans.plan import Plan
from .._plans.sampling import SAMPLINGS

PICTURES = (".png", ".svg", ".pdf")


class Command(click.Command):
    """A command that refuses an option given twice, where click would keep only the last.

    It also says what to do about a word that belongs to no option, and refuses one file for two
    outputs, since the second would replace the first.
    """

    allow_extra_args = True  # so that they are refused below, and not by click

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            _, _, given = self.make_parser(ctx).parse_args(list(args))
        except click.NoSuchOption as error:  # for --i, click would suggest --c
            short = error.option_name.removeprefix("-")
            if any(short in option.opts for option in self.params):
                raise click.UsageError(f"write {short} with one hyphen") from None
            raise
        for option, times in Counter(given).items():
            if times > 1 and isinstance(option, click.Option) and not option.multiple:
                name = "/".join(option.opts + option.secondary_opts)
                raise click.UsageError(f"{name} is given {times} times; give it once")
        if (extra := super().parse_args(ctx, args)) and not ctx.resilient_parsing:
            raise click.UsageError(
                f"{shown(' '.join(extra))} belongs to no option; give each value its own option, "
                'and quotes if it has spaces, as in -i 50 -f "1 in 10"'
            )
        self._require_separate_outputs(ctx)
        return extra

    def _require_separate_outputs(self, ctx: click.Context) -> None:
        outputs = {
            option.opts[-1]: path
            for option in self.params
            if option.callback in (writable, _picture)
            and (path := ctx.params.get(option.name or ""))
        }
        for first, second in combinations(outputs, 2):
            if _same_file(outputs[first], outputs[second]):
                raise click.UsageError(
                    f"{first} and {second} both name {outputs[first]}; give each its own file"
                )


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One decorator that adds all these options, in order."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _picture(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    """Refuse a plot that cannot be written before the work is done, not after."""
    if path is not None and Path(path).suffix.lower() not in PICTURES:
        raise InputError(f"cannot write {path}: a plot's name must end in {', '.join(PICTURES)}")
    return writable(context, option, path)


def writable(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    """Check the folder of a file that is to be written."""
    if path is not None and (Path(path).is_dir() or not Path(path).parent.is_dir()):
        raise InputError(f"cannot write {path}: it is not a file in an existing folder")
    return path


def overwrites(output: str | None, source: str) -> bool:
    """Whether writing ``output``, if one is given, would replace the file ``source``."""
    return output is not None and _same_file(output, source)


def _same_file(first: str, second: str) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    if _exists(first) and _exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _exists(path: str) -> bool:
    """Whether there is such a file. A path that cannot be looked up raises OSError with the cause.

    ``Path.exists`` hides that cause from Python 3.14 on.
    """
    try:
        os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


delay_options = together(
    click.option(
        "--sample-delay",
        metavar="N",
        help="Units or lots made while a sample's result is awaited, as from a laboratory. "
        "Screening is judged at once, unless --delay is given too.",
    ),
    click.option(
        "--delay",
        metavar="N",
        help="Units or lots made while each result is awaited, in screening too (default: 0).",
    ),
)


def _family_options(*sample_size: str) -> Callable[[Any], Any]:
    return together(
        click.option(
            "-i", metavar="N", help="Release number: good units in a row that clear a level."
        ),
        click.option("-f", metavar="RATE", help="Sampling rate, such as 1/10, 10% or 0.1."),
        click.option("-k", metavar="N", help="CSP-2 and CSP-3: samples on watch (default: i)."),
        click.option("-x", metavar="N", help="CSP-V: the shorter release number."),
        click.option("--levels", metavar="N", help="MLP and H-106: number of sampling levels."),
        click.option("-r", metavar="N", help="MLP-r: levels dropped on a defective (default: 1)."),
        click.option(
            "--fallback", metavar="level|check", help="H-106: where a second defective leads."
        ),
        click.option("--lot-size", metavar="N", help="SkSP-2: units in a lot."),
        click.option(*sample_size, "n", metavar="N", help="SkSP-2: units sampled from a lot."),
        click.option(
            "-c", "--c", metavar="N", help="SkSP-2: most defectives that a sample may hold."
        ),
        click.option(
            "--remainder",
            metavar="pass|screen|discard",
            help="After a rejected sample, the fate of its lot, its block, or the units skipped "
            "since the last sample (default: pass; for SkSP-2, screen).",
        ),
        delay_options,
        click.option(
            "--sampling", metavar="WAY", help=f"How samples are drawn: {', '.join(SAMPLINGS)}."
        ),
    )


family_options = _family_options("-n", "--n", "--sample-size")
family_options_without_n = _family_options("--n", "--sample-size")  # for a command's own -n

inspector_options = together(
    click.option(
        "--detection", default="1", metavar="RATE", help="Chance of finding an inspected defective."
    ),
    click.option(
        "--false-alarm",
        default="0",
        metavar="RATE",
        help="Chance of rejecting an inspected good unit.",
    ),
    click.option(
        "--replace/--no-replace",
        default=True,
        help="Replace rejected units (default), or remove them.",
    ),
)

process_options = together(
    click.option(
        "--max-incoming", metavar="RATE", help="A cap on the process's share of defectives."
    ),
    click.option(
        "--rho", default="0", metavar="RATE", help="Serial correlation of a drifting process."
    ),
)

file_options = together(
    click.option("--encoding", metavar="NAME", help="The file's encoding, if it is not detected."),
    click.option(
        "--separator", metavar="MARK", help="What separates its cells, if it is not detected."
    ),
    click.option("--sheet", metavar="NAME|N", help="A workbook's sheet (default: the first)."),
)

output_options = together(
    click.option(
        "--json", "as_json", is_flag=True, help="Print JSON, with rates as fractions of one."
    ),
    click.option(
        "--plot", metavar="FILE", callback=_picture, help="Save a figure (.png, .svg or .pdf)."
    ),
)


def take_inspector(options: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the inspector's options, leaving the family's."""
    return {key: options.pop(key) for key in ("detection", "false_alarm", "replace")}


def is_family(name: str) -> bool:
    """Whether ``name`` is a family's, in any spelling."""
    try:
        family(name)
    except InputError:
        return False
    return True


def read_plan(name: str, parameters: dict[str, Any]) -> Plan:
    """The plan of a named family, or the one in a plan file."""
    given = [key for key, value in parameters.items() if value is not None]
    if not is_family(name):
        is_standard = Path(name).suffix[1:2].isdigit()  # such as z1.4, which family() explains
        if _exists(name) or (Path(name).suffix and not is_standard):
            return _plan_file(name, given)
        if Path(f"{name}.toml").is_file():
            raise InputError(f"{name} is not a family; did you mean {name}.toml?")
    build = family(name)
    if missing := [_flag(key) for key in ("i", "f", *build.required) if key not in given]:
        *others, last = missing
        listed = f"{', '.join(others)} and {last}" if others else last
        raise InputError(f"{build.title} needs {listed}; --help explains each option")
    return build(**parameters)


def _flag(key: str) -> str:
    """The option that gives a family's parameter. It is --n, since simulate has its own -n."""
    return f"-{key}" if len(key) == 1 and key != "n" else f"--{key.replace('_', '-')}"


def _plan_file(path: str, given: Sequence[str]) -> Plan:
    from .._files.plan_file import load_plan

    if given:
        raise InputError(
            f"a plan file sets its own parameters, so {_flag(given[0])} cannot be given too; "
            f"change it in {path}"
        )
    try:
        return load_plan(path)
    except InputError as error:
        if Path(path).suffix.lower() in (".csv", ".xlsx"):
            raise InputError(f"{error}; for a table of plans, use `cspmdp table`") from None
        raise
