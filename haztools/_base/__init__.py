"""What every layer uses: errors, results, executors, compilation and bundled files."""
