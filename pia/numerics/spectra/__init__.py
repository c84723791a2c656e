"""Energy levels and transmission, from the integral of q = Q ΣY_2n round two turning points.

model     Q² and the Y_2n as numbers, in doubles or in balls
axis      what Q² does on the real axis: extrema, turning points, poles
contour   a path round two turning points, verified to enclose nothing else
phase     the integral along it, order by order, and where to cut the series
well      the well, and its levels to lowest order
levels    the levels to all orders
barrier   the transmission
shooting  the differential equation itself, which shows what no order sees
defect    the distance from a level to the true one, by shooting
"""
