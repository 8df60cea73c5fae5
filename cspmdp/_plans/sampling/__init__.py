"""The ways of drawing samples, one to a file. Each gives Nature's decisions their q, w and w'.

``base`` says what each must provide, and how it declares the questions that it answers. The chapter
"Plans as decision models" explains probability and block sampling, "How samples are drawn" the two
that Nature can see, "Lots" the sampling of lots, and "After a failure" looking back and late
results.
"""

from .base import Sampling
from .block import BlockSampling
from .in_line import InLineSampling
from .looking_back import LookingBack
from .lots import LotSampling
from .probability import ProbabilitySampling
from .systematic import SystematicSampling
from .waiting import Waiting

SAMPLINGS: dict[str, type[Sampling]] = {
    sampling.name: sampling
    for sampling in (ProbabilitySampling, BlockSampling, InLineSampling, SystematicSampling)
}

__all__ = ["SAMPLINGS", "LookingBack", "LotSampling", "Sampling", "Waiting"]
