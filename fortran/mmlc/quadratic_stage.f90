!> The stage for general use, which takes the place of both published ones. Each step solves the
!> linearised problem of stage 1 *with* the curvature of stage 2, as one quadratic programme. Once
!> the active set has settled this is stage 2's step, but there is no waiting for that to happen.
module mmlc_quadratic_stage_mod
  use gradients_mod, only: column_of, slope_along
  use kinds_mod, only: wp, big, eps, half, one, zero
  use metric_mod, only: update_metric
  use minimax_qp_mod, only: minimax_qp
  use mmlc_state_mod, only: region
  use status_mod, only: converged, must_end, non_finite, out_of_memory, running, stalled, unbounded
  use step_length_mod, only: parabolic_cut, update_radius
  use user_routine_mod, only: get_jacobian, get_values, report_iterate, sharpen_differences, &
                              user_routine
  implicit none (type, external)
  private
  public :: quadratic_stage

  !> A step may raise F above its last value, though not above the last few: along a curved
  !> ridge a good step does so.
  integer, parameter :: memory = 3

  type :: descent
    type(user_routine) :: user
    type(region) :: limits
    type(minimax_qp) :: qp
    real(wp), allocatable :: x(:), f(:), g(:, :), c(:), trial(:), trial_f(:), best(:), sizes(:)
    real(wp) :: top = big, best_top = big, recent(memory) = big
    !> The decrease that the linearised functions promise, and the rounding error in F.
    real(wp) :: predicted = zero, noise = zero
    !> The longest step to try, relative to the sizes of the variables.
    real(wp) :: radius = one
  end type descent

contains

  !> From a feasible x. `typical` holds the variables' least sizes, `radius` the first step's
  !> relative length, and `aim` the wanted relative error in the first-order conditions.
  !> The m functions have gradients in `columns`, which is m or half of it; see `gradients_mod`.
  subroutine quadratic_stage(user, limits, m, columns, typical, radius, aim, roundoff, x, status)
    type(user_routine), intent(in) :: user
    type(region), intent(in) :: limits
    integer, intent(in) :: m, columns
    real(wp), intent(in) :: typical(:), radius, aim, roundoff
    real(wp), intent(inout) :: x(:)
    integer, intent(out) :: status
    type(descent) :: run
    integer :: n, l, stat

    n = size(x)
    l = size(limits%b)
    status = out_of_memory
    allocate (run%x(n), run%f(m), run%g(n, columns), run%c(l), run%trial(n), run%trial_f(m), &
              run%best(n), run%sizes(n), stat=stat)
    if (stat == 0) call run%qp%create(n, m, l, limits%equalities, stat)
    if (stat /= 0) return
    run%user = user
    run%limits = limits
    run%x(:) = x
    call get_values(user, run%x, run%f, status)
    if (status == running) call get_jacobian(user, run%x, run%g, status)
    if (status /= running) return
    run%top = maxval(run%f)
    run%best(:) = x
    run%best_top = run%top
    run%recent = run%top
    call descend(run, typical, radius, aim, roundoff, status)
    x = run%x
    if (run%best_top < run%top - merge(run%noise, zero, status == converged)) x = run%best
  end subroutine quadratic_stage

  subroutine descend(run, typical, radius, aim, roundoff, status)
    type(descent), intent(inout) :: run
    real(wp), intent(in) :: typical(:), radius, aim, roundoff
    integer, intent(out) :: status
    real(wp), dimension(size(typical)) :: gradient, pull, terms, pull_terms, change, far
    real(wp) :: fraction, ratio, error, least_error, move, record
    logical :: fresh, sharp
    integer :: iteration, idle

    run%sizes(:) = max(abs(run%x), typical)
    far = 1.0e20_wp * max(run%sizes, one)
    call reset_metric(run, radius)
    fresh = .true.
    sharp = .false.
    ratio = zero
    idle = 0
    least_error = big
    record = run%top
    ! The user routine ends the run at its iteration limit.
    do iteration = 1, huge(iteration) - 1
      run%sizes(:) = max(abs(run%x), typical)
      call solve_subproblem(run, roundoff)
      call run%qp%combine(run%g, run%limits%a, gradient, pull, terms, pull_terms)
      move = maxval(abs(run%qp%h) / run%sizes)
      error = first_order_error(run, gradient - pull, terms + pull_terms)
      ! A short step means little while the metric is still too stiff.
      if (ratio > 0.1_wp .or. run%qp%set%count == size(typical)) error = min(error, 1.0e3_wp * move)

      idle = idle + 1
      if (error < half * least_error .or. run%best_top < record - run%noise) idle = 0
      if (idle == 0) record = run%best_top
      if (idle == 0) least_error = min(least_error, error)

      status = stalled
      if (error <= aim .or. move <= eps) then
        status = converged
      else if (idle < 8 .and. (sharp .or. error > 100 * aim)) then
        call line_search(run, move, fraction, status)
      end if
      if (.not. sharp .and. (status == converged .or. status == stalled)) then
        ! Forward differences are good for the way down, but not for the last digits.
        sharp = .true.
        if (sharpen_differences(run%user)) then
          call get_jacobian(run%user, run%x, run%g, status)
          if (status /= running) return
          idle = 0
          least_error = big
          cycle
        end if
        if (status == stalled .and. idle < 8 .and. error <= 100 * aim) then
          call line_search(run, move, fraction, status)
        end if
      end if
      if (status /= running) return

      call run%qp%combine(run%g, run%limits%a, change, pull, terms, pull_terms)
      change = change - gradient
      gradient = fraction * run%qp%z
      ! The first step sets the scale of the metric, which until then is a guess.
      call update_metric(run%qp%set%q, gradient, change, 1.0e-2_wp, &
                         merge(1.0e4_wp, one, fresh), ratio)
      fresh = .false.
      call report_iterate(run%user, run%x, run%top, zero, status)
      if (status /= running) return
      if (any(abs(run%x) > far) .or. run%top < -1.0e250_wp) then
        status = unbounded
        return
      end if
    end do
  end subroutine descend

  !> A diagonal metric whose steepest-descent step has the relative length `radius`.
  pure subroutine reset_metric(run, radius)
    type(descent), intent(inout) :: run
    real(wp), intent(in) :: radius
    real(wp), dimension(size(run%x)) :: slopes, scales
    real(wp) :: steepest
    integer :: i

    slopes = zero
    do i = 1, size(run%g, 2)
      slopes = max(slopes, abs(run%g(:, i)))
    end do
    scales = run%sizes
    ! A small start says little about a variable that hardly matters at that size.
    steepest = maxval(slopes * scales)
    where (slopes > zero) scales = max(scales, min(maxval(scales), steepest / slopes))
    steepest = maxval(abs(run%g(:, column_of(run%g, maxloc(run%f, dim=1)))) * scales)
    if (.not. steepest > zero) steepest = one
    scales = scales * (sqrt(radius) / sqrt(steepest))
    call run%qp%set%set_diagonal(scales)
    run%radius = 4 * radius
  end subroutine reset_metric

  pure subroutine solve_subproblem(run, roundoff)
    type(descent), intent(inout) :: run
    real(wp), intent(in) :: roundoff
    integer :: k

    associate (qp => run%qp, limits => run%limits)
      call limits%slacks(run%x, run%c)
      do k = 1, size(run%c)
        qp%constraint_noise(k) = 4 * eps * (abs(limits%b(k)) + sum(abs(limits%a(:, k) * run%x)))
        if (abs(run%c(k)) <= qp%constraint_noise(k)) run%c(k) = zero
      end do
      k = column_of(run%g, maxloc(run%f, dim=1))
      run%noise = 4 * roundoff * (abs(run%top) + sum(abs(run%g(:, k) * run%x)))
      qp%function_noise = run%noise / 4
      call qp%solve(run%f, run%g, run%c, limits%a)
      k = qp%set%leader
      run%predicted = (run%top - run%f(k)) - slope_along(run%g, k, qp%h)
    end associate
  end subroutine solve_subproblem

  !> The certificate's first test, and two stricter ones relative to F, which matter when a fit
  !> is close: the Lagrangian's `gradient` against its `terms`, its gain over a move of the
  !> variables' own size, and the predicted decrease.
  pure real(wp) function first_order_error(run, gradient, terms) result(error)
    type(descent), intent(in) :: run
    real(wp), intent(in) :: gradient(:), terms(:)
    real(wp) :: largest, magnitude

    largest = max(maxval(terms * run%sizes), tiny(one))
    magnitude = min(max(abs(run%top), 1.0e-7_wp * largest), largest)
    error = max(maxval(abs(gradient) * run%sizes / (terms * run%sizes + 1.0e-4_wp * largest)), &
                maxval(abs(gradient) * run%sizes) / (100 * magnitude), &
                100 * (run%predicted - run%noise) / magnitude)
  end function first_order_error

  !> Back off along the step until F is low enough, move there and evaluate the gradients.
  subroutine line_search(run, move, fraction, status)
    type(descent), intent(inout) :: run
    real(wp), intent(in) :: move
    real(wp), intent(out) :: fraction
    integer, intent(out) :: status
    real(wp) :: top, ceiling, gain, cut
    integer :: attempt

    fraction = min(one, run%radius / move)
    gain = max(run%predicted, zero)
    do attempt = 1, 40
      run%trial(:) = run%x + fraction * run%qp%h
      call run%limits%clip(run%trial)
      call get_values(run%user, run%trial, run%trial_f, status)
      if (must_end(status)) return
      cut = 0.25_wp
      if (status == running) then
        top = maxval(run%trial_f)
        if (top < run%best_top) then
          run%best_top = top
          run%best(:) = run%trial
        end if
        ceiling = merge(maxval(run%recent), run%top, attempt == 1)
        if (top <= ceiling - 1.0e-4_wp * fraction * gain + run%noise) then
          call get_jacobian(run%user, run%trial, run%g, status)
          if (status /= non_finite) exit
        else
          cut = parabolic_cut(fraction * gain, run%top - top)
        end if
      end if
      fraction = cut * fraction
      status = stalled
      if (fraction * move <= eps .or. fraction * gain <= 1.0e-2_wp * run%noise) exit
    end do
    if (status /= running) return

    call update_radius(run%radius, fraction * move, attempt > 1, 4)
    run%x(:) = run%trial
    run%f(:) = run%trial_f
    run%top = top
    run%recent = eoshift(run%recent, 1, top)
  end subroutine line_search
end module mmlc_quadratic_stage_mod
