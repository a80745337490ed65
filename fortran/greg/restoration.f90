!> Steps 4 and 5 of the thesis for the quasi-Newton iteration: return from the tangent to the
!> constraints by Newton steps on the direction's factorisation, and change the active set when a
!> variable or a slack reaches its bound on the way.
!>
!> Newton stops once the miss is small beside the step and cheap beside its gain. The next
!> direction removes the rest, so most iterations pay for one correction or none.
module greg_restoration_mod
  use dense_mod, only: multiply, multiply_transposed
  use greg_iterate_mod, only: iterate
  use greg_secant_mod, only: accelerate
  use kinds_mod, only: wp, big, one, zero
  use status_mod, only: running, stalled
  implicit none (type, external)
  private
  public :: restore, settle

  integer, parameter :: newton_limit = 8
  !> The miss that may remain, as a share of the step, and its cost as a share of the gain.
  real(wp), parameter :: near = 0.1_wp, affordable = 0.3_wp
  !> Newton is given up when a step leaves more than this share of the miss.
  real(wp), parameter :: slowest = 0.7_wp

contains

  !> Evaluate `run%trial` near the point a `fraction` along the direction. If that finds the
  !> constraints out of reach, `status` is `stalled`.
  subroutine restore(run, fraction, status)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: fraction
    integer, intent(out) :: status
    real(wp), dimension(run%n) :: tangent, newton, last_newton, last_step
    real(wp) :: stride, miss, last_miss, stray, cost, tolerance, allowance
    logical :: ridge, remembered, inside
    integer :: attempt, k

    if (run%exchanged) call run%solve_subproblem()
    stride = fraction * run%move
    ! What may be the last step should leave no violation worth another iteration.
    tolerance = near * min(stride, one)
    if (stride < 1.0e-3_wp) tolerance = min(tolerance, 1.0e-5_wp * run%leeway)
    allowance = affordable * fraction * max(run%gain, zero) + run%merit_noise
    run%z(:) = fraction * run%qp%z
    call place_trial(run, fraction, inside)
    tangent = run%trial%x
    last_miss = big
    remembered = .false.
    do attempt = 0, newton_limit
      call run%evaluate_rows(run%trial, status)
      if (status /= running) return
      ridge = any(run%qp%set%member(:run%qp%set%count) > 0)
      if (ridge) call run%evaluate_functions(run%trial, status)
      if (status /= running) return
      call measure_miss(run, fraction, newton, miss, stray, cost)
      miss = max(miss, stray)
      if (miss <= tolerance .and. cost <= allowance) exit
      if (miss > slowest * last_miss .or. attempt == newton_limit) then
        if (miss <= 3 * near * min(stride, one)) exit
        status = stalled
        return
      end if
      last_miss = miss

      inside = .false.
      if (stray <= tolerance) then
        call run%normal_step(newton)
        k = run%qp%set%count
        call accelerate(newton(:k), .not. remembered, last_newton(:k), last_step(:k))
        remembered = .true.
        run%z(:k) = run%z(:k) + last_step(:k)
        call place_trial(run, fraction, inside)
      end if
      if (.not. inside) then
        call exchange(run, fraction, ridge)
        call place_trial(run, fraction, inside)
        remembered = .false.
      end if
      status = stalled
      if (.not. maxval(abs(run%trial%x - tangent) / run%sizes) <= stride) return
    end do
    if (.not. ridge) call run%evaluate_functions(run%trial, status)
  end subroutine restore

  !> Finish the restoration of the current point, for a run that ends early. If it is `settled`,
  !> the trial point is feasible. The objective is not evaluated, since its budget may be spent.
  subroutine settle(run, settled)
    type(iterate), intent(inout) :: run
    logical, intent(out) :: settled
    real(wp) :: step(run%n), last_violation
    integer :: attempt, k, status

    settled = .false.
    call run%trial%copy(run%here)
    ! With a flat objective the subproblem finds the shortest step to the constraints.
    run%g = zero
    run%shifted_f = zero
    run%qp%set%leader = 1
    call run%qp%set%set_diagonal(run%sizes)
    do attempt = 1, 2 * newton_limit
      last_violation = run%trial%violation
      call run%qp%solve(run%shifted_f, run%g, run%trial%c, run%normals)
      step = run%qp%h
      run%trial%x(:) = run%trial%x + step
      call run%clip(run%trial%x)
      call run%evaluate_rows(run%trial, status)
      if (status /= running .or. run%trial%violation > last_violation) return
      settled = all([(run%shortfall(k, run%trial%c(k)) <= run%noise(k), k = 1, size(run%noise))]) &
                .or. (maxval(abs(step) / run%sizes) <= run%leeway &
                      .and. run%trial%violation <= run%leeway)
      if (settled) return
    end do
  end subroutine settle

  !> Move to the coordinates `run%z`. Variables that the direction takes to a bound land on it
  !> exactly; `inside` is false if another had to be clipped.
  pure subroutine place_trial(run, fraction, inside)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: fraction
    logical, intent(out) :: inside
    real(wp) :: x(run%n)
    integer :: k, i, j

    call multiply(run%n, run%n, run%qp%set%q, run%z, x)
    x = run%here%x + x
    do k = 1, run%qp%set%count
      i = -run%qp%set%member(k)
      if (i <= 0) cycle
      j = run%limits%row(i) - run%p
      if (j <= 0) cycle
      x(j) = run%limits%level(i) + (one - fraction) * (run%here%x(j) - run%limits%level(i))
    end do
    run%trial%x(:) = x
    call run%clip(run%trial%x)
    inside = all(abs(run%trial%x - x) <= 1.0e-3_wp * fraction * run%move * run%sizes)
  end subroutine place_trial

  !> How far the trial point is from what the linear model promised: the `changes` that the active
  !> rows need, the largest distance for those (`miss`) and for the others (`stray`), and the
  !> `cost` to the merit function.
  pure subroutine measure_miss(run, fraction, changes, miss, stray, cost)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: fraction
    real(wp), intent(out) :: changes(:), miss, stray, cost
    real(wp) :: excess
    integer :: k, i

    miss = zero
    stray = zero
    cost = zero
    excess = zero
    associate (set => run%qp%set, here => run%here, trial => run%trial, error => run%shifted_c)
      error = (one - fraction) * here%c + fraction * run%ahead
      error(run%limits%equalities + 1:) = min(error(run%limits%equalities + 1:), zero)
      error = trial%c - error
      do k = 1, set%count
        i = set%member(k)
        changes(k) = set%shortfall(i, trial%f, trial%c) &
                     - (one - fraction) * set%shortfall(i, here%f, here%c)
        if (i > 0) then
          cost = cost - run%qp%u(k) * changes(k)
          excess = max(excess, changes(k))
        else
          error(-i) = zero
          miss = max(miss, abs(changes(k)) - run%noise(-i))
          cost = cost + abs(run%qp%u(k) * changes(k))
        end if
      end do
      cost = cost + excess
      do k = 1, size(error)
        stray = max(stray, run%shortfall(k, error(k)) - run%noise(k))
      end do
      ! A ridge has no distance of its own, so its miss is a share of the step.
      if (any(set%member(:set%count) > 0)) then
        excess = min(cost / max(fraction * run%gain, tiny(one)), 10.0_wp)
        miss = max(miss, 1.0e-3_wp * excess * fraction * run%move)
      end if
    end associate
  end subroutine measure_miss

  !> Newton's step in whatever active set it needs: solve the subproblem again, with the rows
  !> shifted by the errors that the linear model made at the last point evaluated.
  pure subroutine exchange(run, fraction, ridge)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: fraction
    logical, intent(in) :: ridge
    real(wp) :: step(run%n)

    associate (here => run%here, trial => run%trial, f => run%shifted_f, c => run%shifted_c)
      step = trial%rows(run%p + 1:) - here%x
      call multiply_transposed(run%n, size(c), run%normals, step, c)
      c = here%c + (trial%c - here%c - c) / fraction
      f = here%f
      if (ridge) then
        call multiply_transposed(run%n, size(f), run%g, step, f)
        f = here%f + (trial%f - here%f - f) / fraction
      end if
      call run%qp%solve(f, run%g, c, run%normals)
    end associate
    run%z(:) = fraction * run%qp%z
    run%exchanged = .true.
  end subroutine exchange
end module greg_restoration_mod
