"""The ends of the interval, and the solutions that each of them admits."""
