"""The site report: the papers' methods, chained for one structure at one site.

`case`, `comparison` and `record_choice` compute; `tables`, `appendix`, `pictures` and `words` show
their results; and `study` checks the notebook's parameters and numbers what it shows.
"""

from haztools.papers.site_report.study import SiteReport

__all__ = ["SiteReport"]
