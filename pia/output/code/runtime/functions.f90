  ! About half of the power 2**k, for a k that is whole but for rounding: the two halves together
  ! reach further than one number does.
  elemental real(dp) function pia_half_power(k, half)
    real(dp), intent(in) :: k
    integer, intent(in) :: half
    pia_half_power = scale(1.0_dp, floor((anint(k) + half)/2))
  end function pia_half_power

  ! The power of 2 that is just above this size.
  elemental real(dp) function pia_exponent(v)
    real(dp), intent(in) :: v
    pia_exponent = exponent(v)
  end function pia_exponent

  ! The real number that z is but for rounding, or else NaN.
  elemental real(dp) function pia_if_real(z)
    complex(dp), intent(in) :: z
    pia_if_real = real(z)
    if (abs(aimag(z)) > 1e-9_dp*abs(z)) pia_if_real = ieee_value(1.0_dp, ieee_quiet_nan)
  end function pia_if_real

  ! atan z, without the constant that it gains along its cuts.
  elemental complex(dp) function pia_axis_atan(z)
    complex(dp), intent(in) :: z
    pia_axis_atan = atan(z)
    if (abs(real(z)) <= 0) pia_axis_atan = cmplx(0, aimag(pia_axis_atan), dp)
  end function pia_axis_atan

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
      if (count(key < key(j)) == k - 1) pia_root = z(j)
    end do
  end function pia_root

  ! The logarithm of the gamma function, which is not real for a negative x.
  elemental real(dp) function pia_loggamma(x)
    real(dp), intent(in) :: x
    pia_loggamma = ieee_value(x, ieee_quiet_nan)
    if (x > 0) pia_loggamma = log_gamma(x)
  end function pia_loggamma
