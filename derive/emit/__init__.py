"""From derived formulae to code, plain text and LaTeX."""
