"""Labelled inputs: what the readers produce and every test consumes."""

from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence

__all__ = ["Correlation", "Evidence"]
