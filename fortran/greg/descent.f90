!> The quasi-Newton iteration, for either phase.
module greg_descent_mod
  use greg_direction_mod, only: find_direction
  use greg_iterate_mod, only: iterate
  use greg_line_search_mod, only: line_search
  use greg_record_mod, only: record
  use greg_scaling_mod, only: reset_metric
  use kinds_mod, only: wp, big, eps, half, one, zero
  use metric_mod, only: update_metric
  use status_mod, only: converged, infeasible, max_evaluations, must_end, running, stalled, &
                        unbounded
  use user_routine_mod, only: get_values, report_iterate, sharpen_differences
  implicit none (type, external)
  private
  public :: descend

  !> Iterations in a row that may pass without a gain in the merit or in the first-order error.
  integer, parameter :: patience = 6
  !> Short steps in a row after which an infeasible point goes to the feasibility phase.
  integer, parameter :: crawl = 3

  !> What the iteration remembers of its own progress.
  type :: history
    !> The curvature that the last step met, over that which the metric expected.
    real(wp) :: ratio = zero
    real(wp) :: least_error = big
    integer :: steps = 0, idle = 0, short = 0
    !> Whether the differences are central, and whether the user's objective is finite here.
    logical :: sharp = .false., defined = .false.
  end type history

contains

  !> From `run%here`, evaluated and differentiated, for at most `limit` steps; after them `status`
  !> is still `running`. It is `converged` as soon as the functions are down to `goal`, and
  !> `infeasible` when the descent needs the help of the feasibility phase.
  subroutine descend(run, goal, limit, best, status)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: goal
    integer, intent(in) :: limit
    type(record), intent(inout) :: best
    integer, intent(out) :: status
    type(history) :: past
    real(wp) :: objective(run%m), far(run%n), abyss, error

    if (run%seeking) then
      call get_values(run%user, run%here%x, objective, status)
      if (must_end(status)) return
      past%defined = status == running
    end if
    call reset_metric(run)
    far = 1.0e20_wp * max(run%sizes, one)
    abyss = -1.0e20_wp * (abs(run%here%top) + maxval(abs(run%g(:, 1)) * run%sizes) + one)
    ! A pass without a step sharpens the differences, which happens once.
    do while (past%steps < limit)
      call find_direction(run)
      if (.not. run%seeking) call best%offer(run%here, run%feasible)
      status = converged
      if (run%here%top <= goal) return
      error = first_order_error(run, past%ratio)
      if (error < half * past%least_error) past%idle = 0
      if (past%idle == 0) past%least_error = min(past%least_error, error)

      if (error > run%aim) then
        status = infeasible
        if (run%distance > run%leeway .and. .not. run%seeking) then
          if (run%unmet > half * run%distance .or. past%short >= crawl) return
        end if
        ! Forward differences are good for the way down, but not for the last digits.
        if (error <= 100 * run%aim) then
          if (sharpened(run, past, status)) cycle
          if (status /= running) return
        end if
        status = stalled
        if (past%idle < patience .and. run%move > eps) call step(run, past, objective, best, status)
      end if

      if (status == running) then
        if (all(abs(run%here%x) < far) .and. run%here%top > abyss) cycle
        status = merge(stalled, unbounded, run%seeking)
      else if (status == converged .or. status == stalled) then
        if (sharpened(run, past, status)) cycle
        if (status /= running) return
        status = merge(converged, stalled, error <= run%aim)
        if (status == stalled .and. .not. (run%feasible .or. run%seeking)) status = infeasible
      end if
      return
    end do
    status = running
  end subroutine descend

  !> Whether the gradients have just been replaced by more accurate ones.
  logical function sharpened(run, past, status)
    type(iterate), intent(inout) :: run
    type(history), intent(inout) :: past
    integer, intent(out) :: status

    status = running
    sharpened = .false.
    if (past%sharp) return
    past%sharp = .true.
    run%slope_error = min(run%slope_error, run%row_roundoff**(2 * one / 3))
    run%qp%dependence = min(run%qp%dependence, max(2 * run%slope_error, 1.0e-13_wp))
    if (.not. sharpen_differences(run%user)) return
    call run%differentiate(run%here%x, status)
    sharpened = status == running
    past%idle = 0
    past%least_error = big
  end function sharpened

  subroutine step(run, past, objective, best, status)
    type(iterate), intent(inout) :: run
    type(history), intent(inout) :: past
    real(wp), contiguous, intent(inout) :: objective(:)
    type(record), intent(inout) :: best
    integer, intent(out) :: status
    real(wp) :: change(run%n), fraction, fall

    call line_search(run, objective, past%defined, fraction, fall, change, status)
    ! The budget may have run out among the differences at a better point.
    if (status == max_evaluations .and. fall > zero) call run%here%copy(run%trial)
    if (status /= running) return
    past%idle = merge(0, past%idle + 1, fall > run%merit_noise)
    past%short = merge(past%short + 1, 0, &
                       fraction < 0.05_wp .and. fraction * run%move < run%distance)
    call run%here%copy(run%trial)
    if (past%steps == 0) then
      ! The first step sets the scale of the metric, which until then is a guess.
      call update_metric(run%qp%set%q, run%z, change, 1.0e-2_wp, 1.0e4_wp, past%ratio)
    else
      call update_metric(run%qp%set%q, run%z, change, 0.1_wp, one, past%ratio)
    end if
    past%steps = past%steps + 1
    if (run%seeking) call best%offer_violation(run%here)
    if (.not. run%seeking) objective(:) = run%here%f
    call report_iterate(run%user, run%here%x, maxval(objective), run%here%violation, status)
  end subroutine step

  !> The largest relative error in stationarity, complementarity and feasibility.
  pure real(wp) function first_order_error(run, ratio) result(error)
    type(iterate), intent(in) :: run
    real(wp), intent(in) :: ratio
    real(wp), dimension(run%n) :: gradient, pull, terms, pull_terms
    real(wp) :: largest, magnitude

    call run%qp%combine(run%g, run%normals, gradient, pull, terms, pull_terms)
    gradient = abs(gradient - pull) * run%sizes
    terms = terms * run%sizes
    largest = maxval(terms, mask=run%here%x > run%lower(run%p + 1:) &
                     .and. run%here%x < run%upper(run%p + 1:))
    largest = max(largest, 1.0e-6_wp * maxval(terms), tiny(one))
    terms = terms + min(pull_terms * run%sizes, maxval(terms))
    magnitude = min(max(abs(run%here%top), 1.0e-3_wp * largest), largest)
    error = max(maxval(gradient / (terms + 1.0e-4_wp * largest)), &
                10 * (run%gain - run%merit_noise) / magnitude)
    ! A short step means little while the metric is still too stiff.
    ! Nor is a step short that still gains much: some variable is smaller than its size suggests.
    if (ratio > 0.1_wp .or. run%qp%set%count == run%n) then
      error = min(error, max(10 * run%move, &
                             1.0e3_wp * (run%gain - run%merit_noise) / max(abs(run%here%top), one)))
    end if
    error = max(error, 1.0e3_wp * run%distance)
    if (run%distance > zero) error = max(error, run%here%violation)
  end function first_order_error
end module greg_descent_mod
