"""The short way to the minimum, for independent points on a y = f(x) that bends little."""
