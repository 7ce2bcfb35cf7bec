"""A fit of any model: it chooses between `line` and `curve`, and states the result."""
