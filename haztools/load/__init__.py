"""Entry points: from a name, a file or a dict to a hazard, a map or some records."""
