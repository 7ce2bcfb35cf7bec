"""Tables in; text, JSON, HTML and plots out."""
