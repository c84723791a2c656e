"""Quasinormal modes: the complex frequencies w at which waves only leave, at both ends.

The equation is F (F u')' + R u = 0, where R holds w and may be a matrix, and x = ∫dr/F is the
tortoise coordinate. Time goes as exp(−iwt), so a damped mode has Im w < 0. Every parameter of the
equation but w must have a value.

`series` estimates and numbers the modes by the WKB series about the peak of the potential. `line`
lays out the real axis between two ends, which give the outgoing solutions. `matching` propagates
those inward and solves for w. `overtones` checks the series and the
propagation against each other. `following` finds the mode near a guess, and traces a mode as a
parameter changes.
"""
