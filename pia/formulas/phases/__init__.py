"""The phases w_2n = ∫Q Y_2n dx, reduced to a closed form and a few integrals."""
