"""One report for each answer. Its text, its table in a notebook and its JSON all come from it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

from .display import Displayed, Table

WIDTH, MARGIN = 79, 11  # of a report's lines, and of the labels on their left


class Finding(NamedTuple):
    """One entry of a report, in words and as JSON. One without a label appears only in JSON."""

    label: str
    text: str  # a sentence or a figure; further lines are further paragraphs
    values: Mapping[str, object] = MappingProxyType({})  # by JSON key


@dataclass(frozen=True)
class Report:
    """Findings, and the sentences that say what they assume."""

    title: str
    findings: Sequence[Finding]
    assumptions: Sequence[str] = ()

    def __add__(self, other: "Report") -> "Report":
        """Both reports as one, with each assumption stated once."""
        assumed = tuple(dict.fromkeys([*self.assumptions, *other.assumptions]))
        return Report(self.title or other.title, [*self.findings, *other.findings], assumed)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [(finding.label, finding.text) for finding in self.findings if finding.label]
        return [*rows, ("Assumes", "\n".join(self.assumptions))] if self.assumptions else rows

    def table(self) -> Table:
        """For a notebook. The first finding is the heading."""
        first, *rest = self._rows()
        return Table(first, rest, self.title)

    def text(self) -> str:
        """For a terminal: wrapped paragraphs, with their labels in the margin."""
        lines, indent = [self.title] if self.title else [], " " * MARGIN
        for label, text in self._rows():
            lines += [""] if lines else []
            margin = f"{label:<{MARGIN - 1}} "
            for paragraph in text.splitlines():
                lines += textwrap.wrap(
                    paragraph,
                    WIDTH,
                    initial_indent=margin,
                    subsequent_indent=indent,
                    break_on_hyphens=False,
                )
                margin = indent
        return "\n".join(lines)

    def json(self) -> dict[str, object]:
        """Every finding's values, and the assumptions under the key ``assumes``."""
        values = {key: value for finding in self.findings for key, value in finding.values.items()}
        return values | {"assumes": " ".join(self.assumptions)}


def side_by_side(reports: Mapping[str, Report]) -> Report:
    """Several answers as one report. The keys name them, as in "the AOQL".

    An assumption that they do not all make is marked with those that do, unless it says so itself.
    """
    makers: dict[str, list[str]] = {}
    for name, report in reports.items():
        for sentence in report.assumptions:
            makers.setdefault(sentence, []).append(name)
    shared = [sentence for sentence, names in makers.items() if len(names) == len(reports)]
    marked = [_marked(each, names) for each, names in makers.items() if each not in shared]
    findings = [finding for report in reports.values() for finding in report.findings]
    return Report("", findings, (*marked, *shared))


def _marked(sentence: str, names: Sequence[str]) -> str:
    subject = " and ".join(names)
    if sentence.lower().startswith(subject.lower()):
        return sentence
    return f"For {subject}, {sentence[0].lower()}{sentence[1:]}"


class Reported(Displayed):
    """Base of the results. Each words itself once, in ``_report``."""

    def _report(self) -> Report:
        raise NotImplementedError

    def _attributes(self, *names: str) -> dict[str, object]:
        """These attributes as a finding's values, with their names for JSON keys."""
        return {name: getattr(self, name) for name in names}

    def _table(self) -> Table:
        return self._report().table()

    def __str__(self) -> str:
        return self._report().text()
