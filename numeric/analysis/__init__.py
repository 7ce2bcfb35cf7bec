"""The analyst's statistics, interpolation and smoothing: each method once, for any arithmetic.

Sections, tables and equations such as (4.2) are those of Lasia (2022), unless another is named.
"""
