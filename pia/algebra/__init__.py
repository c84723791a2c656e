"""The algebra protocol, and exact fractions over any polynomial library."""
