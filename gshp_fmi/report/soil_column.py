"""What a report shows of a soil column."""

from gshp_fmi.report.frozen_ground import sections

__all__ = ["sections"]
