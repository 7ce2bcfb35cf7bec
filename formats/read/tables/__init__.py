"""The one table reader: from cells, to a table, to named columns."""
