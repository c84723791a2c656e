  ! What follows carries out the table. Each row gives a Taylor series in t, where the variable is
  ! x + step*t. Every operation is done four times side by side. The first run is plain. In the
  ! others each coefficient gets a random error, 1024 times that of rounding. How far the runs
  ! drift apart shows what rounding has done to the first. A series has the indices (run, power).

  pure real(dp) function pia_nan()
    pia_nan = ieee_value(1.0_dp, ieee_quiet_nan)
  end function pia_nan

  ! How far the disturbed runs lie from the plain one, at most.
  pure real(dp) function pia_spread(v)
    $number, intent(in) :: v(4)
    pia_spread = maxval(abs(v - v(1)))
    if (any(ieee_is_nan(abs(v - v(1))))) pia_spread = pia_nan()
  end function pia_spread

  ! Adds a random relative error, and a tiny one for what is lost by underflow.
  pure subroutine pia_disturb(v, noise, seed)
    $number, intent(inout) :: v(4)
    real(dp), intent(in) :: noise
    integer(pia_long), intent(inout) :: seed
    real(dp) :: error(2), u
    integer :: r, j
    do r = 2, 4
      do j = 1, 2
        seed = mod(48271*seed, 2147483647_pia_long)
        u = real(seed, dp)/2147483647 - 0.5_dp
        error(j) = noise*(u + sign(0.5_dp, u))
      end do
      v(r) = v(r)*(1 + error(1)) + (v(r) - real(v(r), dp))*(error(2) - error(1))
      if (abs(v(r)) < tiny(u)/epsilon(u)) v(r) = v(r) + abs(error(2))*tiny(u)
    end do
  end subroutine pia_disturb

  ! Whether an operation on two numbers has surely not rounded.
  pure logical function pia_is_exact(operation, a, b, c)
    integer, intent(in) :: operation
    $number, intent(in) :: a, b, c
    $number :: added
    if (operation == pia_multiply) then
      pia_is_exact = any(abs([a, b]) <= 0) &
          .or. all(abs(real(real([a, b], kind(1.0)), dp) - [a, b]) <= 0)
    else
      added = merge(b, -b, operation == pia_add)
      pia_is_exact = abs((c - a) - added) + abs((c - added) - a) <= 0
    end if
  end function pia_is_exact

  pure function pia_term(f, k) result(v)
    $number, intent(in) :: f(:, 0:)
    integer, intent(in) :: k
    $number :: v(4)
    v = 0
    if (k < size(f, 2)) v = f(:, k)
  end function pia_term

  ! The sum of a(j)*b(k - j) over j from `first` to k, with the weight j if that is asked for.
  pure function pia_convolved(a, b, k, first, weighted) result(v)
    $number, intent(in) :: a(:, 0:), b(:, 0:)
    integer, intent(in) :: k, first
    logical, intent(in) :: weighted
    $number :: v(4)
    integer :: j
    v = 0
    do j = max(first, k - size(b, 2) + 1), min(k, size(a, 2) - 1)
      v = v + merge(j, 1, weighted)*a(:, j)*b(:, k - j)
    end do
  end function pia_convolved

  ! The first n coefficients of an operation on the series a, b and c.
  pure function pia_operated(operation, a, b, c, n, step) result(f)
    integer, intent(in) :: operation, n
    $number, intent(in) :: a(:, 0:), b(:, 0:), c(:, 0:)
    real(dp), intent(in) :: step
    $number :: f(4, 0:n - 1), slope(4, 0:n - 1)
    integer :: k, j
    do k = 0, n - 1
      select case (operation)
      case (pia_add)
        f(:, k) = pia_term(a, k) + pia_term(b, k)
      case (pia_subtract)
        f(:, k) = pia_term(a, k) - pia_term(b, k)
      case (pia_multiply)
        f(:, k) = pia_convolved(a, b, k, 0, .false.)
      case (pia_divide)  ! 0 might be far from right if the divisor has overflowed
        f(:, k) = (pia_term(a, k) - pia_convolved(b, f, k, 1, .false.))/b(:, 0)
        if (.not. all(ieee_is_finite(abs(b(:, 0))))) f(:, k) = pia_nan()
      case (pia_negative)
        f(:, k) = -pia_term(a, k)
      case (pia_derivative)
        f(:, k) = pia_term(a, k + 1)*(k + 1)/step
      case (pia_antiderivative)
        f(:, k) = b(:, 0)
        if (k > 0) f(:, k) = pia_term(a, k - 1)*step/k
      case (pia_circular, pia_hyperbolic)  ! f'' = -f or f'' = f, by c, from f = a and f' = b
        f(:, k) = a(:, 0)
        slope(:, k) = b(:, 0)
        if (k == 0) cycle
        f(:, k) = pia_convolved(c, slope, k, 1, .true.)/k
        slope(:, k) = pia_convolved(c, f, k, 1, .true.)/merge(-k, k, operation == pia_circular)
      case (pia_mean)
        f(:, k) = pia_term(a, k)/(k + b(:, 0))
      case (pia_sum)  ! each run leaves off more terms, which shows the error of doing so
        f(:, k) = 0
        do j = size(a, 2) - 1, 0, -1
          where (j < size(a, 2) - $DROPPED*[0, 1, 2, 3]) f(:, k) = f(:, k)*(b(:, 0)/step) + a(:, j)
        end do
      case (pia_radius)  ! of convergence, as the later half of the terms show it
        f(:, k) = step*minval([((abs(a(1, j)) + tiny(step))**(-1.0_dp/j), &
            j = size(a, 2)/2, size(a, 2) - 1)])
        if (any(ieee_is_nan(abs(a(1, :))))) f(:, k) = pia_nan()
      case (pia_choice)
        f(:, k) = merge(pia_term(b, k), pia_term(c, k), real(a(1, 0), dp) < 0)
      case (pia_if_resolved)
        f(:, k) = pia_nan()
        if (pia_spread(a(:, 0)) <= abs(a(1, 0))/8) f(:, k) = pia_term(b, k)
      case default
        f(:, k) = pia_term(a, k)
      end select
    end do
  end function pia_operated

  ! How many coefficients of each row the value of the last takes. Row -1 stands for no operand.
  pure subroutine pia_lengths(last, lengths)
    integer, intent(in) :: last
    integer, intent(out) :: lengths(-1:last)
    integer :: row(0:4), i, j, more
    lengths = 0
    lengths(last) = 1
    do i = last, 0, -1
      if (lengths(i) == 0) cycle
      row = pia_rows(:, i)
      lengths(i) = min(lengths(i), row(4))
      do j = 1, 3
        more = pia_needs(j, row(0))
        if (more == -pia_alone .or. row(j) < 0) cycle
        lengths(row(j)) = max(lengths(row(j)), merge(1, lengths(i) + more, more == pia_alone))
      end do
      if (row(0) == pia_root_of) lengths(row(1):row(1) + row(2) - 1) = 1
    end do
  end subroutine pia_lengths

  ! The value of one row in each run. The series of row i is t(:, ends(i - 1) + 1:ends(i)).
  pure recursive function pia_evaluate(last, given, x, step) result(v)
    integer, intent(in) :: last
    $number, intent(in) :: given(0:), x(4)
    real(dp), intent(in) :: step
    $number :: v(4)
    $number, allocatable :: t(:, :), z(:)
    integer, allocatable :: ends(:), operands(:)
    integer(pia_long) :: seed
    integer :: row(0:4), from(3), to(3), i, j, first
    allocate(ends(-2:last), operands(0), z(0))
    ends(-2) = 0
    call pia_lengths(last, ends(-1:))
    do i = 0, last
      ends(i) = ends(i - 1) + ends(i)
    end do
    allocate(t(4, ends(last)))
    seed = 20261
    do i = 0, last
      if (ends(i) == ends(i - 1)) cycle
      row = pia_rows(:, i)
      first = ends(i - 1) + 1
      select case (row(0))
      case (pia_number, pia_exact)
        t(:, first) = pia_numbers(row(1))
      case (pia_argument)
        t(:, first) = merge(x, given(row(1)), row(1) == 0)
      case (pia_variable)
        t(:, first:ends(i)) = step
        t(:, first) = x
      case (pia_at)
        t(:, first) = pia_evaluate(row(1), given, pia_evaluate(row(2), given, x, step), step)
      case (pia_integral_of)
        t(:, first) = $integral
      case (pia_function_of, pia_root_of)  ! the coefficients of a root are in consecutive rows
        operands = pack(row(1:2), row(1:2) >= 0)
        if (row(0) == pia_root_of) operands = [(row(1) + j, j = 0, row(2) - 1)]
        do j = 1, 4
          z = t(j, ends(operands - 1) + 1)
          t(j, first) = pia_nan()
          if (all(ieee_is_finite(abs(z)))) t(j, first) = pia_function(row(3), z)
        end do
      case default
        from = ends(row(1:3) - 1) + 1
        to = ends(row(1:3))
        t(:, first:ends(i)) = pia_operated(row(0), t(:, from(1):to(1)), t(:, from(2):to(2)), &
            t(:, from(3):to(3)), ends(i) - ends(i - 1), step)
        if (row(0) >= pia_add .and. row(0) <= pia_multiply .and. row(4) == 1) then
          if (pia_is_exact(row(0), t(1, from(1)), t(1, from(2)), t(1, first))) cycle
        end if
      end select
      if (row(0) < pia_number) cycle  ! those before it do not round
      do j = first, ends(i)
        call pia_disturb(t(:, j), 512*epsilon(step)*merge($ROUGHNESS, 1, row(0) == pia_rough), seed)
      end do
    end do
    v = t(:, ends(last))
  end function pia_evaluate

  ! Whether x is close to a simple zero, with the result at least of the size `least` on either
  ! side. Close means that the result is a straight line in between, to within 10%.
  pure logical function pia_near_zero(row, given, step, least)
    integer, intent(in) :: row
    $number, intent(in) :: given(0:)
    real(dp), intent(in) :: step, least
    real(dp), parameter :: places(4) = [-1.0_dp, -0.5_dp, 0.5_dp, 1.0_dp]
    $number :: f(4), v(4), rise
    real(dp) :: distance, bend
    integer :: search, j
    distance = 1e-10_dp*max(abs(given(0)), 1e-6_dp)
    pia_near_zero = .false.
    do search = 1, $SEARCHES
      do j = 1, 4
        v = pia_evaluate(row, given, spread(given(0) + places(j)*distance, 1, 4), step)
        f(j) = v(1)
      end do
      rise = f(4) - f(1)
      bend = abs(f(1) + f(4) - f(2) - f(3)) + abs(rise - 2*(f(3) - f(2)))
      if (.not. (abs(f(1)) < least .or. abs(f(4)) < least)) then
        pia_near_zero = bend < abs(rise)/10 .and. real(f(1)/f(4), dp) < 0
        return
      end if
      distance = distance*min(max(3*least/abs(rise), 2.0_dp), 1000.0_dp)
    end do
  end function pia_near_zero

  ! A result to 10 digits, or NaN. Each way to it is a row, and the length of its longest series.
  ! The coefficients of a long series can leave the range of a number, so several steps are tried.
  pure function pia_checked(given, ways) result(f)
    $number, intent(in) :: given(0:)
    integer, intent(in) :: ways(:)
    $number :: f, v(4)
    real(dp) :: wider, steps(6), error, least
    integer :: way, j
    do way = 1, size(ways), 2
      wider = 2.0_dp**min(100, 1000/ways(way + 1))
      steps = [1.0_dp, abs(given(0)), 1/wider, wider, 1/wider**2, wider**2]
      least = huge(least)
      do j = 1, merge(6, 1, ways(way + 1) > 1)
        v = pia_evaluate(ways(way), given, spread(given(0), 1, 4), steps(j))
        f = v(1)
        error = pia_error_per_spread*pia_spread(v)
        if (error < $TOLERANCE*abs(f) .or. (abs(f) <= 0 .and. error < $NEGLIGIBLE)) return
        if (.not. error < least/$GAIN) cycle
        least = error
        if (pia_near_zero(ways(way), given, steps(j), error/$TOLERANCE)) return
      end do
    end do
    f = pia_nan()
  end function pia_checked
