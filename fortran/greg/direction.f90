!> The quasi-Newton direction, and what it promises.
module greg_direction_mod
  use dense_mod, only: dot, length, multiply, multiply_transposed
  use greg_iterate_mod, only: iterate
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
      if (may_be_redundant(run)) then
        call purify_redundant(run)
        call run%solve_subproblem()
      end if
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

  !> Whether an active equality may repeat the others but for the error in its gradient.
  pure logical function may_be_redundant(run) result(suspect)
    type(iterate), intent(in) :: run
    integer :: k

    suspect = .false.
    associate (set => run%qp%set)
      do k = 2, min(set%count, run%limits%equalities)
        if (abs(set%r(k, k)) < 1.0e-5_wp * length(set%r(:k, k))) suspect = .true.
      end do
    end associate
  end function may_be_redundant

  !> Make each such equality an exact combination of the earlier ones, which the subproblem then
  !> passes over. The test is in the variables' sizes: the metric would distort the angles.
  pure subroutine purify_redundant(run)
    type(iterate), intent(inout) :: run
    real(wp) :: v(run%n), overlap(run%n), along(run%n)
    integer :: k, rank, pass

    rank = 0
    ! The triangular factor is about to be rebuilt, so it can hold the orthonormal vectors.
    associate (basis => run%qp%set%r, n => run%n)
      do k = 1, run%limits%equalities
        v = run%normals(:, k) * run%sizes
        do pass = 1, 2
          call multiply_transposed(n, rank, basis, v, overlap)
          call multiply(n, rank, basis, overlap, along)
          v = v - along
        end do
        if (rank < n .and. length(v) > 20 * sqrt(run%roundoff)) then
          rank = rank + 1
          basis(:, rank) = v / length(v)
        else
          run%normals(:, k) = run%normals(:, k) - v / run%sizes
        end if
      end do
    end associate
  end subroutine purify_redundant
end module greg_direction_mod
