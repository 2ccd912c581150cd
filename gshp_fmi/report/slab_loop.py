"""What a report shows of a loop under a slab."""

from gshp_fmi.report.frozen_ground import sections

__all__ = ["sections"]
