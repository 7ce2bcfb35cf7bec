"""A sheet of an xlsx, ods or xls workbook, as text for the table reader."""
