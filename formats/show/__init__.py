"""Results for people.

Each subject's `overview` function puts a result into one record of text, `overview.Overview`.
`terminal.summary` and `pages.report_html` render that record, and know no subject.
"""
