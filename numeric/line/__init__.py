"""The straight line, whose one unknown slope allows a search of all directions."""
