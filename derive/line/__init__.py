"""The straight line of ISO/TS 28037."""
