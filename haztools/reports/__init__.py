"""Running notebooks with parameters, and exporting them."""

from haztools._base.errors import ReportError
from haztools.reports.batch import write_reports
from haztools.reports.report import render_report

__all__ = ["ReportError", "render_report", "write_reports"]
