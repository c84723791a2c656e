"""Propagation of the solutions of u'' + R u = 0 along a path in x, real or complex.

R(x) is an N×N matrix for N coupled equations, and a number for one. The path is cut into intervals
called cells. On a cell of many wavelengths, away from turning points, the terms of the
phase-integral series fall to the level of rounding, and the solutions are phase-integral waves.
Elsewhere the cells are short, and the equation is solved by collocation, which is called a direct
step. The regions where the series fails are only a few wavelengths long, so the cost does not grow
with the frequency, and the smallest term of the series does not limit the accuracy.

Three coordinates are used. A path runs along straight segments x = origin + scale·t. A cell is an
interval of t, and on it x = centre + half·s with −1 ≤ s ≤ 1. A function on a cell is stored as its
values at the Gauss nodes in s. The state of a solution is the column (u, du/dx), of 2N components,
and a transfer matrix takes the state at one point to the state at another. A ball is a number of
any precision with a proven error bound.

    cells       holds the records of the cells.
    cutting     divides paths into cells, at the places that `halving` chooses.
    direct      solves the equation on short cells.
    waves       solves it on long cells, and `coupled_waves` does so for a set, in its `channels`.
    blocks      separates the waves of a set from one another, order by order.
    adiabatic   solves a first-order system i ψ' = H ψ on cells, which `first_order` cuts.
    basis       holds the solutions that those find.
    long_steps  takes several solutions across a long cell without losing the weaker ones.
    taylor      solves it in balls, for more digits than doubles have.
    routes      says in which order the cells are crossed.
    sweep       carries solutions from cell to cell, in doubles or in balls.
    precision   offers those two arithmetics under one set of methods.
    trajectory  has `propagate`, which the solvers call, and bounds the error.
    chart       finds the cell that holds a given x.
"""
