"""The README's headlines are the package's numbers, and its links lead somewhere."""

import re

from examples import ROOT

import cspmdp
from cspmdp import results

README = (ROOT / "README.md").read_text(encoding="utf-8")
WORDS = " ".join(README.split())


def test_the_table_of_effort_and_risk():
    rows = results.compute("effort-and-risk").rows
    assert all(f"| {' | '.join(map(str, row))} |" in README for row in rows)


def test_the_draws():
    hidden, _, in_line, systematic = (row[2] for row in results.compute("draws").rows)
    assert f"is {hidden} if the draw is unpredictable, {in_line} if" in WORDS
    assert f"{systematic} if every tenth" in WORDS
    late = cspmdp.uaoql(cspmdp.csp1(50, "1/10", delay=20))
    assert f"20 units late take the first figure to {late.value:.1%}" in WORDS
    samples_late = cspmdp.uaoql(cspmdp.csp1(50, "1/10", sample_delay=20))
    assert f"or to {samples_late.value:.1%} if only samples are late" in WORDS


def test_lots_and_shipments():
    [(aoql, _, uaoql)] = results.compute("sksp2").rows
    assert f"an AOQL of {aoql} and a UAOQL of {uaoql}" in WORDS
    load = cspmdp.shipment(cspmdp.csp1(50, "1/10"), 500)
    assert f"at most {load.limit_from_any_state} defectives" in WORDS
    assert f"({load.limit} if it begins" in WORDS


def test_links():
    assert all((ROOT / link).exists() for link in re.findall(r"\]\(([^)#]+)", README))
