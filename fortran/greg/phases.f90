!> The quasi-Newton GREG as a whole: descent, with the feasibility phase whenever that is blocked.
module greg_phases_mod
  use greg_descent_mod, only: descend
  use greg_escape_mod, only: enter, probe_saddle
  use greg_feasibility_mod, only: seek_feasibility
  use greg_iterate_mod, only: iterate
  use greg_model_mod, only: problem
  use greg_record_mod, only: record
  use greg_restoration_mod, only: settle
  use kinds_mod, only: wp, big, zero
  use status_mod, only: converged, infeasible, max_evaluations, max_iterations, non_finite, &
                        out_of_memory, running, stalled, stopped, unbounded
  implicit none (type, external)
  private
  public :: optimise

  integer, parameter :: rounds = 30
  !> Rounds in a row that may end without lowering the best feasible value.
  integer, parameter :: patience = 2

contains

  !> x must lie within its bounds. `conflict` is set if `status` is `infeasible`.
  subroutine optimise(given, x, conflict, status)
    type(problem), intent(in) :: given
    real(wp), intent(inout) :: x(:), conflict(:)
    integer, intent(out) :: status
    type(iterate) :: run
    type(record) :: best
    real(wp) :: start(size(x)), solution(size(x)), solved, before
    logical :: found
    integer :: round, idle, stat

    status = out_of_memory
    call run%start(given, .false., stat)
    if (stat == 0) allocate (best%x, source=x, stat=stat)
    if (stat /= 0) return
    start = x
    solved = big
    idle = 0
    do round = 1, rounds
      call enter(run, x, status)
      if (status == non_finite .and. round <= 3) then
        ! The objective need not be defined where the constraints do not hold.
        if (run%here%violation <= zero .or. run%here%violation >= big) exit
        call seek_feasibility(given, zero * x, x, best, conflict, status)
        if (status == running) cycle
      end if
      if (status /= running) exit
      before = best%top
      call descend(run, -big, huge(round), best, status)
      x = run%here%x
      if (best%feasible) idle = merge(0, idle + 1, best%top < before - 100 * run%merit_noise)

      select case (status)
      case (converged)
        if (run%here%top >= solved - 100 * run%merit_noise) exit
        solved = run%here%top
        solution = x
        call probe_saddle(run, start, x, found)
        if (.not. found) exit
      case (infeasible)
        status = stalled
        if (idle >= patience) exit
        call seek_feasibility(given, -run%g(:, maxloc(run%here%f, dim=1)), x, best, conflict, &
                              status)
        if (status /= running) exit
      case (stalled)
        ! A fresh metric may find what the old one hid. The run ends on its last point, which has
        ! the smallest gradient, unless that is measurably worse than the best.
        if (run%here%top <= best%top + 100 * run%merit_noise) best%x(:) = x
        if (idle > 0) exit
      case (max_iterations, max_evaluations, stopped)
        call offer_last(run, best)
        exit
      case default
        exit
      end select
      status = stalled
    end do

    if (status == unbounded .or. status == out_of_memory) return
    x = best%x
    if (solved >= big) return
    ! A search beyond a saddle that ends nowhere better leaves the solution standing.
    if (status /= converged .and. best%top < solved - 1.0e-5_wp * abs(solved)) return
    x = solution
    if (status /= stopped) status = converged
  end subroutine optimise

  !> The iterates are only nearly feasible, so the best feasible point may be an early one.
  subroutine offer_last(run, best)
    type(iterate), intent(inout) :: run
    type(record), intent(inout) :: best
    real(wp) :: gradient(run%n)
    logical :: settled

    if (run%here%violation <= zero) then
      call best%offer(run%here, .true.)
      return
    end if
    call best%offer_violation(run%here)
    gradient = run%g(:, maxloc(run%here%f, dim=1))
    call run%rescale(run%sizes, run%here)
    call settle(run, settled)
    if (.not. settled) return
    run%trial%top = run%here%top + sum(gradient * (run%trial%x - run%here%x))
    call best%offer(run%trial, .true.)
  end subroutine offer_last
end module greg_phases_mod
