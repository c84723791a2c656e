"""To be written."""


def summed(compute, method, at, digits):
    return compute(digits)
