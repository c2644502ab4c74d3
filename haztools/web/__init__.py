"""What the apps share, and their server."""
