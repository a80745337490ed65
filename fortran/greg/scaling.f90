!> The sizes of the variables, and the first metric, which is built on them.
module greg_scaling_mod
  use greg_iterate_mod, only: iterate
  use kinds_mod, only: wp, big, half, one, zero
  implicit none (type, external)
  private
  public :: measure_variables, reset_metric

contains

  !> A small value says little about a variable that hardly matters at that size: let it grow,
  !> up to the size of the largest, until it moves some function as much as any other does.
  !> `least` only ever falls, so that a slope that vanishes at the solution loosens no test.
  pure subroutine measure_variables(run)
    type(iterate), intent(inout) :: run
    real(wp) :: rate(run%n)
    integer :: i

    associate (sizes => run%sizes)
      sizes = max(abs(run%here%x), run%typical)
      if (all(run%least <= run%typical)) then
        sizes = max(abs(run%here%x), run%least)
        return
      end if
      rate = zero
      do i = 1, merge(0, run%m, run%seeking)
        rate = max(rate, abs(run%g(:, i)))
      end do
      rate = rate / max(maxval(rate * sizes), tiny(one))
      do i = 1, run%p
        rate = max(rate, abs(run%jacobian(:, i)) &
                   / max(maxval(abs(run%jacobian(:, i)) * sizes), tiny(one)))
      end do
      run%least(:) = min(run%least, max(run%typical, one / max(rate, one / maxval(sizes))), &
                         width(run%lower(run%p + 1:), run%upper(run%p + 1:)))
      sizes = max(abs(run%here%x), run%least)
    end associate
  end subroutine measure_variables

  !> A diagonal metric whose steepest-descent step is half the variables' sizes. The feasibility
  !> phase wants Newton's whole step, so its metric is much softer.
  pure subroutine reset_metric(run)
    type(iterate), intent(inout) :: run
    real(wp) :: scales(run%n), steepest

    associate (x => run%here%x, lower => run%lower(run%p + 1:), upper => run%upper(run%p + 1:), &
               g => run%g(:, maxloc(run%here%f, dim=1)))
      scales = min(run%sizes, width(lower, upper))
      steepest = maxval(abs(g) * scales, mask=merge(x > lower, x < upper, g > zero))
      steepest = max(steepest, 1.0e-4_wp * maxval(abs(g) * scales))
    end associate
    if (.not. steepest > zero) steepest = max(abs(run%here%top), one)
    scales = scales * (sqrt(merge(1.0e3_wp, half, run%seeking)) / sqrt(steepest))
    call run%qp%set%set_diagonal(scales)
    run%radius = 2
    run%penalty = zero
  end subroutine reset_metric

  !> A fixed variable has no width to go by.
  elemental real(wp) function width(lower, upper)
    real(wp), intent(in) :: lower, upper

    width = merge(upper - lower, big, upper > lower)
  end function width
end module greg_scaling_mod
