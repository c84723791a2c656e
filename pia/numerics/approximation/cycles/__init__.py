"""Energy levels and transmission from the integral of q round two turning points.

The turning points are zeros of Q² = R − aux. With q = Q Σ Y_2n and Y_0 = 1, the phase integral on a
contour round two of them is

    ½∮q dx = Σ t_n,        t_n = ½∮Q Y_2n dx.

`profile` samples Q² on the real axis, where the true answer was found by propagation. From those
samples `well` and `top` locate the turning points of a well and of a barrier. `base` evaluates Q²
and the Y_2n at complex x. `contour` lays a path round the turning points, and `proof` shows that it
encloses no other zero and no singularity. `phase` integrates the terms t_n on it, and `periods`
decides where to truncate their sum. `levels` and `barrier` turn the sum into an energy and a
probability.
"""
