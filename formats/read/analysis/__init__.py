"""The inputs of analyses: samples, series and fits."""
