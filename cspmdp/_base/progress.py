"""One progress bar for all long work."""

import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str, show: bool | None = None, *, at_once: bool = False) -> tqdm:
    """A bar on standard error; by default, only if that is a terminal.

    It appears with the first step that ends after a second, or else ``at_once``.
    """
    disable = None if show is None else not show
    if sys.stderr is None:  # it was closed before the program started
        disable = True
    delay = 0 if at_once else 1
    return tqdm(
        total=total, unit=unit, unit_scale=total > 999, delay=delay, leave=False, disable=disable
    )
