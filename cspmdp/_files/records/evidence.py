"""What the checks have shown about a record, and the sentences that tell the user.

Everything starts as taken on trust. Only a check that has really compared the cells of a column
can change that, so a column that was not understood never passes for one that was checked.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .columns import Column

_COLUMNS_NAMED = 20  # in the list of those that no check used


@dataclass
class Evidence:
    """The findings of the checks, as parts of sentences.

    Attributes
    ----------
    sorted_by : str
        What ``--order-by`` sorted the rows by, if it was given.
    order : list of str
        Each thing that confirms the order of the rows, such as "the times in column 1".
    order_remarks : list of str
        Whole sentences on how times were read, and on what they leave unconfirmed.
    retests : str
        What is known of units with several rows; empty if no column identifies the units.
    used : set of Column
        The columns on which a finding or a note rests.
    """

    sorted_by: str = ""
    order: list[str] = field(default_factory=list)
    order_remarks: list[str] = field(default_factory=list)
    retests: str = ""
    used: set[Column] = field(default_factory=set)

    def paragraphs(self, columns: Sequence[Column]) -> list[str]:
        """One paragraph each on the order, on retests, and on those ``columns`` left unused."""
        if self.sorted_by:
            order = f"sorted by {self.sorted_by}"
        elif self.order:
            order = "confirmed by " + ", and by ".join(self.order)
        else:
            order = "taken on trust, as no column confirms it"
        retests = self.retests or "no column rules them out, so each row is taken for another unit"
        unused = [str(one) for one in columns if one not in self.used and any(one.sample)]
        if more := len(unused[_COLUMNS_NAMED:]):
            unused[_COLUMNS_NAMED:] = [f"and {more:,} more"]
        return [
            " ".join([f"Order: {order}.", *self.order_remarks]),
            f"Retests: {retests}.",
            f"Not used by any check: {', '.join(unused)}." if unused else "No column is unused.",
        ]
