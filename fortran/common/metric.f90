!> The quasi-Newton metric B of the quadratic subproblem, held as a factor Q with Q Q^T = B^-1.
module metric_mod
  use dense_mod, only: dot, multiply, multiply_transposed
  use kinds_mod, only: wp, one, zero
  implicit none (type, external)
  private
  public :: update_metric

contains

  !> Damped BFGS in product form, for the step Q s and the change y in the Lagrangian's gradient.
  !> Where the functions curve less than B says, all of B shrinks first, by at most `shrink`;
  !> it grows by at most `grow`. `ratio` returns the curvature met over that expected.
  pure subroutine update_metric(q, s, y, shrink, grow, ratio)
    real(wp), contiguous, intent(inout) :: q(:, :)
    real(wp), contiguous, intent(in) :: s(:), y(:)
    real(wp), intent(in) :: shrink, grow
    real(wp), intent(out) :: ratio
    real(wp), dimension(size(s)) :: step, change, move
    real(wp) :: factor, ss, sy, blend, along
    integer :: n, j

    n = size(s)
    call multiply_transposed(n, n, q, y, change)
    ss = dot(n, s, s)
    ratio = one
    if (.not. ss > zero) return
    ratio = dot(n, s, change) / ss
    ! A small ratio may come from curvatures of both signs, which are no reason to shrink.
    factor = ratio
    if (ratio < one) factor = min(one, max(ratio, merge(0.25_wp, one, ratio > zero) &
                                           * sqrt(dot(n, change, change) / ss)))
    factor = sqrt(min(max(factor, shrink), grow))
    step = s * factor
    change = change / factor
    ss = ss * factor**2
    sy = dot(n, step, change)
    if (sy < 0.2_wp * ss) then
      blend = 0.8_wp * ss / (ss - sy)
      change = blend * change + (one - blend) * step
      sy = 0.2_wp * ss
    end if
    call multiply(n, n, q, s, move)
    do j = 1, n
      along = step(j) / (sqrt(sy) * sqrt(ss)) - change(j) / sy
      q(:, j) = q(:, j) / factor + along * move
    end do
  end subroutine update_metric
end module metric_mod
