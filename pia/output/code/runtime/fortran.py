"""The routines of exported Fortran, by the operation that needs them."""

ROUTINES = {
    "product": """\
  ! mantissa * 2**shift * product(values**powers), with no overflow on the way.
  ! A value below 2**gain * tiny/epsilon may have underflowed. Then the product is 0 if it is
  ! negligible whatever the value was, and else NaN.
  pure function pia_product(mantissa, shift, values, powers, gains) result(p)
    real(dp), intent(in) :: mantissa, values(:), gains(:)
    integer, intent(in) :: shift, powers(:)
    real(dp) :: p, least, v
    integer :: j, total
    logical :: lost, small
    p = mantissa
    total = shift
    lost = .false.
    do j = 1, size(values)
      least = 2**min(gains(j) + exponent(tiny(p)/epsilon(p)), maxexponent(p) - 24.0_dp)
      small = abs(values(j)) < least
      if (.not. ieee_is_finite(values(j)) .or. (small .and. powers(j) < 0)) then
        p = ieee_value(p, ieee_quiet_nan)
        return
      end if
      lost = lost .or. small
      v = merge(least, values(j), small)
      p = p*fraction(v)**powers(j)
      total = total + exponent(v)*powers(j) + exponent(p)
      p = fraction(p)
    end do
    if (lost) then
      p = merge(ieee_value(p, ieee_quiet_nan), 0.0_dp, total > -330)
    else
      p = scale(p, total)
    end if
  end function pia_product
""",
    "gain": """\
  elemental real(dp) function pia_gain(v)
    real(dp), intent(in) :: v
    pia_gain = log(max(1.0_dp, abs(v)))/log(2.0_dp)
  end function pia_gain
""",
    "phase": """\
  elemental complex(dp) function pia_phase(z)
    complex(dp), intent(in) :: z
    pia_phase = 1
    if (abs(z) > 0) pia_phase = z/abs(z)
  end function pia_phase
""",
    "if_real": """\
  ! The real number that z is but for rounding, or else NaN.
  elemental real(dp) function pia_if_real(z)
    complex(dp), intent(in) :: z
    pia_if_real = real(z)
    if (abs(aimag(z)) > 1e-9_dp*abs(z)) pia_if_real = ieee_value(1.0_dp, ieee_quiet_nan)
  end function pia_if_real
""",
    "axis_atan": """\
  ! atan z, without the constant that it gains along its cuts.
  elemental complex(dp) function pia_axis_atan(z)
    complex(dp), intent(in) :: z
    pia_axis_atan = atan(z)
    if (abs(real(z)) <= 0) pia_axis_atan = cmplx(0, aimag(pia_axis_atan), dp)
  end function pia_axis_atan
""",
    "root": """\
  ! The k-th root of z**n + c(1) z**(n-1) + ..., by rising real and then imaginary part.
  ! All are found at once by the Weierstrass iteration.
  pure complex(dp) function pia_root(k, c)
    integer, intent(in) :: k
    complex(dp), intent(in) :: c(:)
    complex(dp) :: z(size(c)), step
    real(dp) :: radius, key(size(c))
    integer :: n, j, m, sweep
    logical :: settled
    n = size(c)
    radius = maxval([(abs(c(j))**(1.0_dp/j), j = 1, n)])
    z = [(2*radius*exp(cmplx(0, 0.4_dp + 6.28_dp*j/n, dp)), j = 1, n)]
    do sweep = 1, 1000
      settled = .true.
      do j = 1, n
        step = 1
        do m = 1, n
          step = step*z(j) + c(m)
        end do
        step = step/product(z(j) - z(:j - 1))/product(z(j) - z(j + 1:))
        z(j) = z(j) - step
        settled = settled .and. abs(step) <= sqrt(epsilon(radius))/100*abs(z(j))
      end do
      if (settled) exit
    end do
    ! The tilt orders a conjugate pair, whose real parts differ by rounding alone.
    key = real(z) + 1e-9_dp*aimag(z)
    pia_root = ieee_value(radius, ieee_quiet_nan)
    do j = 1, n
      if (settled .and. count(key < key(j)) == k - 1) pia_root = z(j)
    end do
  end function pia_root
""",
    "loggamma": """\
  elemental real(dp) function pia_loggamma(x)
    real(dp), intent(in) :: x
    pia_loggamma = ieee_value(x, ieee_quiet_nan)
    if (x > 0) pia_loggamma = log_gamma(x)
  end function pia_loggamma
""",
    "integral": """\
  ! The integral from a to b by the tanh-sinh rule; NaN if that does not settle.
  pure function $name(a, b$parameters) result(total)
    real(dp), intent(in) :: a, b$parameters
    real(dp), parameter :: pi = acos(-1.0_dp)
    $type :: total, previous, term
    real(dp) :: bulk, t, e
    integer :: level, n, j
    previous = 0
    do level = 6, 15
      n = 2**level
      total = 0
      bulk = 0
      do j = -n, n
        t = 4.0_dp*j/n
        e = exp(pi*sinh(t))
        term = ${name}_integrand(a + (b - a)*e/(1 + e)$parameters)
        term = term*(cosh(t)*e/(1 + e)**2*(b - a)*pi*4/n)
        total = total + term
        bulk = bulk + abs(term)
      end do
      if (.not. ieee_is_finite(bulk)) exit
      if (level > 6 .and. abs(total - previous) < epsilon(t)**0.7_dp*bulk) return
      if (bulk <= 0 .and. (abs(b - a) <= 0 .or. level == 15)) return
      previous = total
    end do
    total = ieee_value(bulk, ieee_quiet_nan)
  end function $name
""",
}
