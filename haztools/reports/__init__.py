"""Running notebooks with parameters, and exporting them."""

from haztools.reports.batch import write_reports
from haztools.reports.report import render_report

__all__ = ["render_report", "write_reports"]
