"""Bound states: the E at which u'' + R(x, E) u = 0 has a solution that fits at both ends.

E is the unknown, called the energy although it may enter R in any way. R is real, or for N coupled
equations (a "set") a hermitian N × N matrix. Q = √R is the local wave number, and the action ∫Q dx
is taken where R > 0. Levels are numbered from n = 0. They are found by shooting from both ends:

    `well`      finds where the solutions start at a trial energy; the ends say how.
    `sides`     carries them inward, and `angles` follows their Prüfer angles.
    `matching`  joins them, which gives a mismatch angle that passes through 0 at level n.
    `branch`    finds the range of energies in which that angle rises.
    `guess`     gives the first trial energy, and `root` closes in on the zero of the angle.
    `spectrum`  puts these together; its `levels` is the entry point.
    `window`    finds all the levels in a range of energies.
    `mirror`    halves a symmetric problem.
    `count`     counts the levels below an energy, by the angle and again by `sturm`.
    `causes`    explains a missing level, and words the warnings.
    `function`  builds the normalised wave function of a level.

A position is x = origin + scale·t on a `Segment`, a piece of the axis on which R is smooth. Balls
are numbers that carry a proven error bound, and serve where doubles have too few digits.
"""
