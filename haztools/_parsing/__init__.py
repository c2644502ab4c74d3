"""Text, numbers, units, tables, workbooks, XML and INI. Nothing here knows any seismology."""
