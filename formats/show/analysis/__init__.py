"""An analysis, as it is shown."""
