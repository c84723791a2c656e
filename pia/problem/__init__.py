"""From the stated equation to what the recurrences start from."""
