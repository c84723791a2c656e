"""The ends of the interval, and the solutions that each of them admits.

    boundary    records what the user says of an end, and `choice` picks its class from that and R.
    end         defines `End`, which is all that the solvers know of an end.
    regular     has what ends share at which R is regular. A new kind of end starts from here.
    condition   is the end with a u + b u' = 0.
    singular    is the end at a singular point, such as r = 0 or a horizon.
    infinity    is the end at infinity.
    cutoff      has the ends beyond which R goes on but is left out: a table's, or a barrier's.
    oscillating is infinity behind a tail whose oscillating terms are left out.

The last four start their solutions by these methods:

    powers      gives the powers of the distance that solutions follow where x²R has a limit.
    outgoing    chooses the outgoing waves at a complex frequency.
    frobenius   finds those waves by a series, and `ray` on a path into the complex plane.
    channels    finds the open and closed channels of a set, and their waves at a real frequency.
    tail        gives the log-derivative of those waves where R still varies.

`evolve --transitions` wants the states of a first-order system:

    adiabatic   gives them at a finite or an infinite end, from the eigenvectors of `eigenstates`.

`solve --start` wants one solution with its normalisation, at any of these ends:

    asymptotic  gives the solution whose leading term is 1, from the series of R in `expansion`.
"""
