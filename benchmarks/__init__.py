"""Speed and memory against their targets. Each module's `rows` yields lines of one table."""
