  ! Integrals from the anchor to x, by Gauss's rule on panels that are halved until it settles. The
  ! path is start + path*s**2 for s from 0 to 1, which removes the inverse square root that an
  ! integrand has at a turning point. The row of an integral names its integrand, its anchor, and a
  ! function that betrays narrow peaks of R from far away. The panels must resolve that too.

  ! The integrals over one panel: of the integrand, of that function, and of the integrand's size.
  pure recursive function pia_gauss(row, given, start, path, low, width) result(panel)
    integer, intent(in) :: row(0:4)
    $number, intent(in) :: given(0:), start, path
    real(dp), intent(in) :: low, width
    real(dp), parameter :: nodes($NODES) = [ &
$nodes]
    real(dp), parameter :: weights($NODES) = [ &
$weights]
    $number :: panel(4, 3), x(4), f(4)
    integer(pia_long) :: seed
    real(dp) :: s
    integer :: j
    panel = 0
    seed = 20261 + int(1e6_dp*low, pia_long)
    do j = 1, $NODES
      s = low + width*nodes(j)
      x = path*s**2
      call pia_disturb(x, 512*epsilon(s), seed)
      x = x + start
      call pia_disturb(x, 512*epsilon(s), seed)
      f = 2*s*width*weights(j)*pia_evaluate(row(1), given, x, 1.0_dp)
      panel(:, 1) = panel(:, 1) + f
      panel(:, 2) = panel(:, 2) + width*weights(j)*pia_evaluate(row(3), given, x, 1.0_dp)
      panel(:, 3) = panel(:, 3) + abs(f)
    end do
  end function pia_gauss

  ! The panels that are still to be halved wait on a stack.
  pure recursive function pia_integral(row, given, x, step) result(total)
    integer, intent(in) :: row(0:4)
    $number, intent(in) :: given(0:), x
    real(dp), intent(in) :: step
    $number :: total(4), start(4), wholes(4, 3, $MOST_HALVINGS + 1), left(4, 3), right(4, 3), both(4, 3)
    real(dp) :: lows($MOST_HALVINGS + 1), widths($MOST_HALVINGS + 1), change(3), error, rounding(2), bulk
    integer :: top, panels
    logical :: unsettled(2)
    start = pia_evaluate(row(2), given, spread(x, 1, 4), step)
    total = 0
    error = 0
    top = merge(0, 1, abs(x - start(1)) <= 0)
    lows(1) = 0
    widths(1) = 0.5_dp
    if (top > 0) wholes(:, :, 1) = pia_gauss(row, given, start(1), x - start(1), 0.0_dp, 1.0_dp)
    do panels = 1, $MOST_PANELS, 2
      if (top == 0) exit
      left = pia_gauss(row, given, start(1), x - start(1), lows(top), widths(top))
      right = pia_gauss(row, given, start(1), x - start(1), lows(top) + widths(top), widths(top))
      both = left + right
      bulk = abs(both(1, 3))
      change = abs(both(1, :) - wholes(1, :, top))
      rounding = pia_error_per_spread*[pia_spread(both(:, 1)), pia_spread(both(:, 2))]
      unsettled = change(:2) > rounding &
          + [$SETTLED*epsilon(bulk)/2.2e-16_dp*bulk + 1e-300_dp, $SMOOTH*widths(top)]
      ! An integrand that never settles has a jump or a singularity.
      if (widths(top) <= 0.5_dp**$MOST_HALVINGS .and. unsettled(1) .and. lows(top) > 0) exit
      if (widths(top) > 0.5_dp**$MOST_HALVINGS .and. any(unsettled)) then
        wholes(:, :, top) = left
        wholes(:, :, top + 1) = right
        lows(top + 1) = lows(top) + widths(top)
        widths(top:top + 1) = widths(top)/2
        top = top + 1
      else
        total = total + both(:, 1)
        error = error + change(1) + 4*epsilon(bulk)*bulk
        top = top - 1
      end if
    end do
    if (top > 0) error = pia_nan()
    total = (total + [0.0_dp, 1.0_dp, -1.0_dp, 0.5_dp]*error/pia_error_per_spread)*(x - start)
  end function pia_integral
