"""The finished approximations, which are put together from the corrections of a run.

--wave adds the travelling wave u = s q^(−1/2) exp(i∫q dx), and --uniform gives the Airy functions
u = |ζ'|^(−1/2) Ai(−ζ) and v = |ζ'|^(−1/2) Bi(−ζ), which hold through a turning point.

    travelling, uniform    build the formulas, out of the earlier results as `built` holds them.
    phases                 gives the formulas of the phase of one equation, order by order.
    values, turning        give the values of the travelling and of the uniform wave.
    check                  tests both for --check.
    finishing              is what the engine calls.
"""
