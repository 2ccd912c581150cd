"""What a report shows of a slinky."""

from gshp_fmi.report.frozen_ground import sections

__all__ = ["sections"]
