"""Files in, frozen objects out; and writing without loss."""
