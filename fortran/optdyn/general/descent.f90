!> The iteration behind the methods `exchange` and `optdyn`. It lowers the objective, and turns to
!> lowering the violation alone when the model offers no way to do both.
module interval_descent_mod
  use interval_course_mod, only: course
  use interval_direction_mod, only: find_direction, push_off, relative_length
  use interval_line_search_mod, only: advance
  use interval_refinement_mod, only: confirm_meshes, resolve_ripples
  use interval_scan_mod, only: sharpen_request
  use interval_subproblem_mod, only: optimise, restore
  use kinds_mod, only: wp, big, half, one, zero
  use status_mod, only: converged, infeasible, non_finite, running, stalled, unbounded
  use user_routine_mod, only: ask, report_iterate, sharpen_differences
  implicit none (type, external)
  private
  public :: descend

  !> A relative distance from the constraints that is no reason to restore them.
  real(wp), parameter :: near = 1.0e-8_wp

contains

  !> `aim` is the wanted relative error in the first-order conditions.
  subroutine descend(run, aim, x, status)
    type(course), intent(inout) :: run
    real(wp), intent(in) :: aim
    real(wp), intent(inout) :: x(:)
    integer, intent(out) :: status
    logical :: refined, nudged, sharp
    integer :: round, verdict

    call run%create(x, status)
    if (status == running) call run%relinearise(status)
    if (status /= running) return
    call run%begin_goal(first_goal(run))
    nudged = .false.
    sharp = .false.
    do round = 1, 60
      call pursue(run, aim, x, sharp, status)
      if (status /= converged .and. status /= stalled .and. status /= unbounded) exit
      verdict = status
      if (run%goal == restore) then
        if (verdict == converged .or. run%linear%distance() <= 100 * near) then
          call run%begin_goal(optimise)
          cycle
        end if
        status = infeasible
        if (nudged) exit
        nudged = .true.
        call nudge(run, status)
        if (status /= running) exit
      else if (verdict /= converged .and. run%linear%distance() > near) then
        if (verdict == unbounded) call go_to(run, run%best, status)
        if (verdict == unbounded .and. status /= running) exit
        call run%begin_goal(restore)
      else
        call confirm_meshes(run, refined, status)
        if (status /= running) exit
        status = verdict
        if (.not. refined) exit
        if (verdict == unbounded) call go_to(run, x, status)
        if (verdict == unbounded .and. status /= running) exit
        if (verdict /= converged .or. first_goal(run) == restore) then
          call run%begin_goal(first_goal(run))
        end if
      end if
    end do
    if (round > 60) status = stalled
    x = run%best
    if (round <= 60 .and. any(status == [converged, stalled, unbounded])) x = run%here%x
  end subroutine descend

  pure integer function first_goal(run)
    type(course), intent(in) :: run

    first_goal = optimise
    if (run%push_off > zero .and. run%linear%distance() > zero) first_goal = restore
  end function first_goal

  !> Take steps towards the current goal, until it is met (`converged`) or no step helps.
  subroutine pursue(run, aim, start, sharp, status)
    type(course), intent(inout) :: run
    real(wp), intent(in) :: aim, start(:)
    logical, intent(inout) :: sharp
    integer, intent(out) :: status
    real(wp) :: error, least_error, move, ratio, fraction, enough, record, merit
    integer :: iteration, idle, crawling

    enough = merge(zero, 1.0e-2_wp * run%merit(zero, run%here%violations), run%push_off > zero)
    least_error = big
    record = big
    ratio = zero
    idle = 0
    crawling = 0
    ! The user routine ends the run at its iteration limit.
    do iteration = 1, huge(iteration) - 1
      call resolve_ripples(run, status)
      if (status == running) call find_direction(run, ratio, error, status)
      if (status /= running) return
      move = relative_length(run, run%step%h)
      if (error < half * least_error) idle = 0
      least_error = min(least_error, error)

      status = stalled
      if (run%goal == optimise .and. error <= aim) then
        status = converged
      else if (.not. run%step%consistent .and. run%linear%distance() > near) then
        return
      else if (idle < 8 .and. move > zero .and. (error > aim .or. run%step%top <= run%noise)) then
        if (sharp .or. error > 100 * aim) then
          status = running
          record = minval(run%recent_merits())
          if (run%push_off > zero) call push_off(run, status)
          if (status == running) call advance(run, fraction, ratio, status)
        end if
      end if
      if (.not. sharp .and. (status == converged .or. status == stalled)) then
        ! Forward differences are good for the way down, but not for the last digits.
        sharp = .true.
        if (sharpened(run)) then
          call run%linear%build(run%problem, run%here, .true., run%terms(:0), status)
          if (status /= running) return
          idle = 0
          least_error = big
          cycle
        end if
        if (status == stalled) cycle
      end if
      if (status == stalled .and. run%problem%tracking .and. error > 100 * aim) then
        call run%set_tracking(.false., status)
        idle = 0
        if (status == running) cycle
      end if
      if (status /= running) return

      call report_iterate(run%problem%user, run%here%x, run%here%top, run%here%violation(), status)
      if (status /= running) return
      idle = idle + 1
      crawling = merge(crawling + 1, 0, fraction < 1.0e-2_wp .and. run%linear%distance() > near)
      if (run%problem%tracking .and. fraction < 1.0e-2_wp) call run%set_tracking(.false., status)
      merit = run%merit(run%here%top, run%here%violations)
      if (merit < record - 2 * run%noise) idle = 0
      if (any(abs(run%here%x) > 1.0e20_wp * max(abs(start), one)) .or. merit < -1.0e250_wp) then
        status = unbounded
      else if (run%goal == optimise) then
        if (crawling >= 8) status = stalled
      else if (run%linear%distance() <= zero .or. merit <= enough) then
        status = converged
      end if
      if (status /= running) return
    end do
  end subroutine pursue

  logical function sharpened(run)
    type(course), intent(in) :: run
    real(wp) :: nothing(0), answer(1)
    integer :: status

    answer = zero
    call ask(run%problem%user, sharpen_request, nothing, 1, answer, status)
    sharpened = sharpen_differences(run%problem%user)
    sharpened = sharpened .or. answer(1) > zero
  end function sharpened

  !> The violation may be stationary only because the start is symmetric. Try once from beside it.
  subroutine nudge(run, status)
    type(course), intent(inout) :: run
    integer, intent(out) :: status
    real(wp) :: move(run%problem%n)
    integer :: j

    move = [(0.05_wp + 0.003_wp * modulo(7 * j, 11), j=1, size(move))]
    move = move * run%problem%sizes(run%here%x)
    where (run%here%x + move > run%problem%upper) move = -move
    call go_to(run, run%here%x + move, status)
    if (status == running) call run%begin_goal(restore)
    if (status == non_finite) status = infeasible
  end subroutine nudge

  subroutine go_to(run, x, status)
    type(course), intent(inout) :: run
    real(wp), intent(in) :: x(:)
    integer, intent(out) :: status

    run%here%x(:) = run%problem%clip(x)
    call run%relinearise(status)
  end subroutine go_to
end module interval_descent_mod
