!> The quasi-Newton iteration, for either phase.
module greg_descent_mod
  use greg_direction_mod, only: iterate
  use greg_line_search_mod, only: line_search
  use greg_record_mod, only: record
  use kinds_mod, only: wp, big, eps, half, one, zero
  use metric_mod, only: update_metric
  use status_mod, only: converged, infeasible, must_end, running, stalled, unbounded
  use user_routine_mod, only: get_values, report_iterate, sharpen_differences
  implicit none (type, external)
  private
  public :: descend

  !> Iterations in a row that may pass without a gain in the merit or in the first-order error.
  integer, parameter :: patience = 6

contains

  !> From `run%here`, evaluated and differentiated. The feasibility phase converges as soon as its
  !> functions are down to `goal`. The other ends as `infeasible` when it needs that phase's help.
  subroutine descend(run, goal, best, status)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: goal
    type(record), intent(inout) :: best
    integer, intent(out) :: status
    real(wp) :: change(run%n), far(run%n), objective(run%m)
    real(wp) :: fraction, ratio, error, least_error, abyss
    logical :: sharp, defined, progress
    integer :: iteration, idle, age, short

    defined = .false.
    if (run%seeking) then
      call get_values(run%user, run%here%x, objective, status)
      if (must_end(status)) return
      defined = status == running
    end if
    call run%reset_metric()
    far = 1.0e20_wp * max(run%sizes, one)
    abyss = -1.0e30_wp * (abs(run%here%top) + maxval(abs(run%g(:, 1)) * far) * 1.0e-20_wp + one)
    sharp = .false.
    progress = .false.
    ratio = zero
    age = 0
    idle = 0
    short = 0
    least_error = big
    ! The user routine ends the run at its iteration limit.
    do iteration = 1, huge(iteration) - 1
      call run%find_direction()
      if (.not. run%seeking) call best%offer(run%here, run%distance <= run%aim)
      error = first_order_error(run, ratio)
      idle = merge(0, idle + 1, progress .or. error < half * least_error)
      if (idle == 0) least_error = min(least_error, error)

      status = stalled
      if (error <= run%aim .or. (run%seeking .and. run%here%top <= goal)) then
        status = converged
      else if (run%distance > run%aim .and. (run%unmet > half * run%distance &
          .or. short >= 3.0_wp .or. (iteration == 1 .and. run%distance > goal))) then
        status = infeasible
        return
      else if (idle < patience .and. run%move > eps .and. (sharp .or. error > 100 * run%aim)) then
        call line_search(run, objective, defined, fraction, change, status)
      end if
      if (run%seeking .and. run%here%top <= goal) return

      if (.not. sharp .and. (status == converged .or. status == stalled)) then
        ! Forward differences are good for the way down, but not for the last digits.
        sharp = .true.
        if (sharpen_differences(run%user)) then
          call run%differentiate(run%here%x, status)
          if (status /= running) return
          idle = 0
          least_error = big
          cycle
        end if
        if (status == stalled .and. idle < patience .and. run%move > eps &
            .and. error <= 100 * run%aim) then
          call line_search(run, objective, defined, fraction, change, status)
        end if
      end if
      if (status == stalled .and. run%distance > run%aim) status = infeasible
      if (status /= running) return

      progress = (run%here%top - run%trial%top) &
                 + (run%penalties(run%here%c) - run%penalties(run%trial%c)) > run%merit_noise
      short = merge(short + 1, 0, fraction < 0.05_wp .and. run%distance > fraction * run%move)
      call run%here%copy(run%trial)
      ! The first step sets the scale of the metric, which until then is a guess.
      call update_metric(run%qp%set%q, run%z, change, merge(0.01_wp, 0.1_wp, age == 0), &
          merge(1.0e4_wp, one, age == 0), ratio)
      age = age + 1
      if (.not. run%seeking) objective(1) = run%here%top
      if (run%seeking) call best%offer_violation(run%here)
      call report_iterate(run%user, run%here%x, merge(maxval(objective), run%here%top, &
          run%seeking), run%here%violation, status)
      if (status /= running) return
      if (any(abs(run%here%x) > far) .or. run%here%top < abyss) then
        status = merge(stalled, unbounded, run%seeking)
        return
      end if
    end do
  end subroutine descend

  !> The largest relative error in stationarity, complementarity and feasibility. `ratio` is the
  !> curvature that the last step met over that which the metric expected.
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
    if (ratio > 0.1_wp .or. run%qp%set%count == run%n) error = min(error, 100.0_wp * run%move)
    error = max(error, 100 * run%distance)
    if (run%distance > zero) error = max(error, run%here%violation)
  end function first_order_error
end module greg_descent_mod
