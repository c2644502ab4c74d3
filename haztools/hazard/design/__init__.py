"""Design motions as building codes define them."""
