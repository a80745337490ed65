!> The quasi-Newton direction, and what it promises.
module greg_direction_mod
  use dense_mod, only: dot, multiply_transposed
  use greg_iterate_mod, only: iterate
  use greg_redundancy_mod, only: remove_redundancy
  use greg_scaling_mod, only: measure_variables
  use kinds_mod, only: wp, half, zero
  implicit none (type, external)
  private
  public :: find_direction

contains

  pure subroutine find_direction(run)
    type(iterate), intent(inout) :: run
    integer :: k

    call measure_variables(run)
    call run%rescale(run%sizes, run%here)
    associate (qp => run%qp, here => run%here)
      k = maxloc(here%f, dim=1)
      run%merit_noise = 4 * run%roundoff * (abs(here%top) + sum(abs(run%g(:, k) * here%x)))
      qp%function_noise = run%merit_noise / 4
      qp%constraint_noise(:) = run%noise
      call run%solve_subproblem()
      call remove_redundancy(run)
      run%move = maxval(abs(qp%h) / run%sizes)
      call multiply_transposed(run%n, size(run%ahead), run%normals, qp%h, run%ahead)
      run%ahead(:) = run%ahead + here%c

      run%distance = zero
      run%unmet = zero
      do k = 1, size(run%ahead)
        run%distance = max(run%distance, run%shortfall(k, here%c(k)) - run%noise(k))
        run%unmet = max(run%unmet, run%shortfall(k, run%ahead(k)) - run%noise(k))
      end do
      run%feasible = run%distance <= zero .or. max(run%distance, here%violation) <= run%leeway

      call update_penalties(run)
      k = qp%set%leader
      run%gain = (here%top - here%f(k)) - dot(run%n, run%g(:, k), qp%h) &
                 + run%penalties(here%c) - run%penalties(run%ahead)
    end associate
  end subroutine find_direction

  !> Powell's rule: a price stays above its multiplier, and follows it down by halves.
  pure subroutine update_penalties(run)
    type(iterate), intent(inout) :: run
    real(wp) :: price
    integer :: k, i

    run%penalty(:) = half * run%penalty
    do k = 1, run%qp%set%count
      i = -run%qp%set%member(k)
      if (i <= 0) cycle
      if (run%limits%row(i) > run%p) cycle
      price = 1.5_wp * abs(run%qp%u(k) * run%limits%factor(i))
      run%penalty(i) = max(price, run%penalty(i) + half * price)
      run%merit_noise = run%merit_noise + abs(run%qp%u(k)) * run%noise(i)
    end do
  end subroutine update_penalties
end module greg_direction_mod
