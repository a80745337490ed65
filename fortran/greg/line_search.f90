!> Step 3 of the thesis for the quasi-Newton iteration: back off along the direction until the
!> restored point is better.
module greg_line_search_mod
  use greg_iterate_mod, only: iterate
  use greg_restoration_mod, only: restore
  use kinds_mod, only: wp, big, eps, one, zero
  use status_mod, only: must_end, non_finite, running, stalled, unbounded
  use step_length_mod, only: parabolic_cut, update_radius
  use user_routine_mod, only: get_values
  implicit none (type, external)
  private
  public :: line_search

contains

  !> On success `run%trial` is the new point and the model holds its gradients. `fall` is that of
  !> the merit function, and `change` that in the Lagrangian's gradient. The feasibility phase keeps
  !> `objective`, the user's values, up to date, and does not leave where they are `defined`.
  subroutine line_search(run, objective, defined, fraction, fall, change, status)
    type(iterate), intent(inout) :: run
    real(wp), contiguous, intent(inout) :: objective(:)
    logical, intent(inout) :: defined
    real(wp), intent(out) :: fraction, fall, change(run%n)
    integer, intent(out) :: status
    real(wp) :: before(run%n), merit, gain, cut
    integer :: attempt

    merit = run%penalties(run%here%c)
    gain = max(run%gain, zero)
    fraction = min(one, run%radius / run%move)
    do attempt = 1, 40
      fall = zero
      run%trial%f(1) = zero
      call restore(run, fraction, status)
      if (status == non_finite .and. all(run%trial%f < -big)) then
        if (run%trial%violation <= run%leeway) status = unbounded
      end if
      cut = 0.4_wp
      if (status == running) then
        fall = (run%here%top - run%trial%top) + (merit - run%penalties(run%trial%c))
        if (fall >= 1.0e-4_wp * fraction * gain - run%merit_noise) then
          call run%lagrangian_gradient(before)
          call arrive(run, objective, defined, status)
          if (status == running) exit
        else
          cut = parabolic_cut(fraction * gain, fall)
        end if
      end if
      if (must_end(status) .and. status /= stalled) return
      fraction = cut * fraction
      status = stalled
      if (fraction * run%move <= eps .or. fraction * gain <= 1.0e-2_wp * run%merit_noise) exit
    end do
    if (status /= running) return

    call run%lagrangian_gradient(change)
    change = change - before
    call update_radius(run%radius, fraction * run%move, attempt > 1, 2)
  end subroutine line_search

  !> Differentiate at the trial point. If that fails, the model is left as it was.
  subroutine arrive(run, objective, defined, status)
    type(iterate), intent(inout) :: run
    real(wp), contiguous, intent(inout) :: objective(:)
    logical, intent(inout) :: defined
    integer, intent(out) :: status

    if (run%seeking) then
      call get_values(run%user, run%trial%x, objective, status)
      if (must_end(status) .or. (defined .and. status == non_finite)) return
      defined = status == running
    end if
    call run%differentiate(run%trial%x, status)
    if (status /= non_finite) return
    call run%differentiate(run%here%x, status)
    if (status == running) status = non_finite
  end subroutine arrive
end module greg_line_search_mod
