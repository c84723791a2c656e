"""The phase-integral approximation by itself, at a fixed order or at its best one."""
