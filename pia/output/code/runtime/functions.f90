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

  ! Ai(z) for |arg z| <= 2 pi/3. Near 0 it is summed from its Taylor series. Further out it is
  ! exp(-2 z**1.5/3)/pi times the integral of exp(-sqrt(z) t**2) cos(t**3/3) over t > 0
  ! (DLMF 9.5.7), for which the trapezoidal rule converges exponentially.
  elemental complex(dp) function pia_complex_ai(z) result(f)
    complex(dp), intent(in) :: z
    complex(dp) :: even, odd
    real(dp), parameter :: third = 1.0_dp/3
    real(dp) :: h
    integer :: k
    f = 0
    if (abs(z) < 1.5_dp) then
      even = 1/(9**third*gamma(2*third))
      odd = z/(3**third*gamma(third))
      do k = 3, 60, 3
        f = f + (even - odd)
        even = even*z**3/(k*(k - 1))
        odd = odd*z**3/(k*(k + 1))
      end do
      return
    end if
    h = 1/(32*abs(z)**0.25_dp)
    do k = ceiling(32*sqrt(8 - 2*log(epsilon(h)))), 1, -1
      f = f + exp(-sqrt(z)*(k*h)**2)*cos((k*h)**3/3)
    end do
    f = (f + 0.5_dp)*h/acos(-1.0_dp)*exp(-2*z*sqrt(z)/3)
  end function pia_complex_ai

  ! Airy's function Ai of a real number.
  elemental real(dp) function pia_real_ai(x) result(f)
    real(dp), intent(in) :: x
    complex(dp), parameter :: turn = exp(cmplx(0, acos(0.5_dp), dp))
    if (x < 0) f = 2*real(turn*pia_complex_ai(-x*turn))
    if (.not. x < 0) f = real(pia_complex_ai(cmplx(x, 0, dp)))
  end function pia_real_ai

  ! Airy's function Bi of a real number.
  elemental real(dp) function pia_real_bi(x) result(f)
    real(dp), intent(in) :: x
    complex(dp), parameter :: turn = exp(cmplx(0, asin(0.5_dp), dp))
    f = 2*real(merge(1/turn, turn, x < 0)*pia_complex_ai(abs(x)*merge(turn**2, turn**4, x < 0)))
  end function pia_real_bi
