"""``cspmdp compare``."""

from fractions import Fraction
from typing import TYPE_CHECKING

import click

import cspmdp

from .._base.errors import InputError
from .._base.words import word
from .._plans.assumptions import caption
from .._plans.families import FAMILIES
from .._plans.sampling import SAMPLINGS
from . import options as shared
from .output import print_answer, save_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AROUND_CAP = (25, 40, 65, 100, 160, 250, 400)  # the caps drawn, in percent of the comparison's


@click.command(cls=shared.Command)
@click.option("--uaoql", metavar="RATE", help="Target for any process, such as 5%.")
@click.option("--aoql", metavar="RATE", help="Target for a steady process.")
@click.option("-p", metavar="RATE", required=True, help="The process average.")
@click.option(
    "--reserve",
    metavar="N",
    help="A cap on the reserve, in defectives (default: the reserve of the cheapest CSP-1).",
)
@shared.delay_options
@click.option(
    "--sampling",
    metavar="WAY",
    default="probability",
    help=f"How samples are drawn: {', '.join(SAMPLINGS)}.",
)
@shared.output_options
def compare(
    uaoql: str | None,
    aoql: str | None,
    p: str,
    reserve: str | None,
    sample_delay: str | None,
    delay: str | None,
    sampling: str,
    as_json: bool,
    plot: str | None,
) -> None:
    """Rank the usual families and the best plan by their inspection.

    Each family gets the i and f with which it meets the target, within the cap on the reserve, at
    the least inspection. The rate is 1/N, unless the sampling has no blocks and another rate saves
    work. MLP-1 and MLP-T have two sampling levels, and CSP-2 and CSP-3 watch for about 1/UAOQL
    samples; for other choices, use `cspmdp design`. The plot shows what each would inspect under
    other caps.

    With late results the best plan cannot keep within the cap. Its effort and a bound on its
    reserve are then given below the table.

    \b
    Examples:
      cspmdp compare --uaoql 5% -p 1% --reserve 8.5
      cspmdp compare --aoql 1% -p 0.5% --reserve 8.5
      cspmdp compare --uaoql 5% -p 1% --reserve 8.5 --sample-delay 20
      cspmdp compare --uaoql 5% -p 1% --reserve 30 --delay 20 --sampling block
    """
    from .._design.compare import frontiers, usual_families
    from .._design.goal import goal_of

    if aoql is not None and uaoql is None and reserve is None:
        raise InputError("with only an AOQL there is no default cap; give --reserve or --uaoql too")
    sampling = word(sampling, "sampling", SAMPLINGS)
    others = ("csp5", "best-plan") if sampling == "block" else ("best-plan",)
    options = {"delay": delay, "sample_delay": sample_delay, "sampling": sampling}
    question = {"aoql": aoql, "uaoql": uaoql, **options}
    goal = goal_of(question)
    families = usual_families(goal.uaoql)
    families |= {name: {} for name in others}
    ranked = cspmdp.compare(families, p, reserve=reserve, **question)

    def draw(ax: "Axes") -> None:
        from ..plots._best_plan import draw_frontiers
        from ..plots._style import INK

        if cap := ranked._cap:  # the axis is logarithmic
            ax.axvline(float(cap), color=INK, linewidth=0.8, label="The cap")
        caps = [(cap or 1) * Fraction(percentage, 100) for percentage in AROUND_CAP]
        given = caption(FAMILIES["csp1"](1, "1/2", **options))  # any plan with these options
        title = f"{goal.words(None)[:-1]}, given {given}"
        draw_frontiers(ax, frontiers(families, ranked.p, caps, question), ranked.p, title)

    save_plot(plot, draw)
    print_answer(ranked._report(), as_json)
