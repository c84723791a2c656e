"""The evolution of a state by i ψ' = H(x) ψ, where H is an N×N matrix and x is usually the time.

state        gives ψ at any x, from its value at the start.
transitions  gives the probabilities to pass from each eigenvector of H at one end to each at the
             other.
damped       solves u'' + P u' + R u = 0 with a matrix P, as such a system.
"""
