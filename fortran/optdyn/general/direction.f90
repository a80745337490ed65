!> The direction of the next step, and how far the current point is from needing none.
module interval_direction_mod
  use interval_course_mod, only: course
  use interval_subproblem_mod, only: restore
  use interval_summits_mod, only: follow_summits
  use kinds_mod, only: wp, eps, half, one, zero
  use status_mod, only: running
  implicit none (type, external)
  private
  public :: find_direction, push_off, relative_length

contains

  !> `error` is the relative error in the first-order conditions of the current goal.
  !> `ratio` is the curvature that the last step met over that expected.
  subroutine find_direction(run, ratio, error, status)
    type(course), intent(inout) :: run
    real(wp), intent(in) :: ratio
    real(wp), intent(out) :: error
    integer, intent(out) :: status

    error = one
    call run%step%prepare(run%goal, run%linear, run%q, run%scales, status)
    if (status == running) call run%step%solve(run%problem, run%linear, run%here%x, status)
    if (status == running .and. run%step%consistent) then
      call follow_summits(run%step, run%problem, run%linear, run%here%x, run%q, status)
    end if
    if (status /= running) return
    call run%step%active_terms(run%linear, run%terms, run%term_count)
    call price_violations(run)
    error = first_order_error(run, ratio)
    if (run%goal /= restore) error = max(error, 100 * run%linear%distance())
  end subroutine find_direction

  !> Powell's rule keeps each penalty above its group's multipliers, and lets it fall again.
  pure subroutine price_violations(run)
    type(course), intent(inout) :: run
    real(wp) :: loads(0:size(run%penalties))
    integer :: k

    loads = zero
    run%noise = zero
    do k = 1, run%linear%count
      associate (it => run%linear%rows(k), weight => abs(run%step%weights(k)))
        loads(it%group) = loads(it%group) + weight
        run%noise = run%noise + weight * it%noise
      end associate
    end do
    if (run%push_off <= zero .and. run%step%consistent) then
      loads = 1.5_wp * loads
      run%penalties(:) = max(loads(1:), half * (run%penalties + loads(1:)))
    end if
    run%predicted = run%merit(run%here%top, run%here%violations) - run%step%top
  end subroutine price_violations

  !> The Lagrangian's gradient against its terms, and the predicted gain against the merit. At a
  !> smooth minimum nothing cancels, and the length of the step must serve instead.
  pure real(wp) function first_order_error(run, ratio) result(error)
    type(course), intent(in) :: run
    real(wp), intent(in) :: ratio
    real(wp), dimension(run%problem%n) :: sizes, gradient, terms
    real(wp) :: largest, worth, gain, move

    error = zero
    move = relative_length(run, run%step%h)
    if (move <= eps) return
    sizes = run%problem%sizes(run%here%x)
    gradient = abs(run%step%gradient) * sizes
    terms = run%step%magnitudes * sizes
    largest = max(maxval(terms), tiny(one))
    worth = abs(run%merit(run%here%top, run%here%violations))
    worth = min(max(worth, 1.0e-7_wp * largest), largest)
    gain = min(100 * (run%predicted - 2 * run%noise), 1.0e10_wp * worth) / worth
    error = max(maxval(gradient / (terms + 1.0e-4_wp * largest)), maxval(gradient) / (100 * worth))
    if (run%step%at_vertex) then
      error = max(min(error, 1.0e3_wp * move), gain)
    else
      error = max(error, gain)
      ! A short step means little while the metric is still too stiff.
      if (ratio > 0.1_wp) error = min(error, 1.0e3_wp * move)
    end if
  end function first_order_error

  !> Aim inside the constraints, so that a short enough step is feasible however they curve. While
  !> optimising, the margins cost a share of the gain that vanishes with the step. While restoring
  !> they carry the step across the boundary, which it would otherwise only approach.
  pure subroutine push_off(run, status)
    type(course), intent(inout) :: run
    integer, intent(out) :: status
    real(wp) :: h(run%problem%n), move, depth, load, top

    status = running
    associate (step => run%step, rows => run%linear%rows(:run%linear%count))
      if (.not. any(rows%group > 0)) return
      h = step%h
      move = relative_length(run, h)
      if (run%goal == restore) then
        depth = run%push_off * run%predicted
        if (step%top > 1.0e-3_wp * run%predicted) return
      else
        load = sum(abs(step%weights) * rows%reach, mask=rows%group > 0)
        depth = move
        if (load * move > run%predicted) depth = max(run%predicted, zero) / load
        depth = depth * run%push_off * min(one, max(10 * move, 1.0e-2_wp))
      end if
      where (rows%group > 0) step%margins = depth * rows%reach + rows%noise
      top = step%top
      call step%solve(run%problem, run%linear, run%here%x, status)
      if (status /= running) return
      if (step%consistent .and. step%top - top <= half * run%predicted + 2 * run%noise) then
        run%predicted = run%predicted - (step%top - top)
      else
        ! The constraints leave no interior here.
        step%margins = zero
        step%h(:) = h
      end if
    end associate
  end subroutine push_off

  pure real(wp) function relative_length(run, h)
    type(course), intent(in) :: run
    real(wp), intent(in) :: h(:)

    relative_length = maxval(abs(h) / run%problem%sizes(run%here%x))
  end function relative_length
end module interval_direction_mod
