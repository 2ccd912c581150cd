"""What a report shows of a trench."""

from gshp_fmi.report.frozen_ground import sections

__all__ = ["sections"]
