"""The truncated series for an initial-value problem: a sum of phase-integral waves.

For N equations u'' + R u = 0, each eigenvalue Q² of the matrix G = R − aux gives two waves s
q^(−1/2) exp(±i∫q dx). Here q = Q Σ Y_m, and the vector s = Σ s_m begins with the eigenvector.

`panels` cuts the interval into parts on which the equation is smooth, and `eigensystem` finds the
eigenvalues and eigenvectors there. `terms` computes the corrections Y_m and s_m, `waves` sums them
into the 2N waves, and `sums` picks the order and fits the waves to the initial values.
"""
