!> The quasi-Newton GREG as a whole: descent, with the feasibility phase whenever it is blocked.
module greg_phases_mod
  use greg_descent_mod, only: descend
  use greg_direction_mod, only: iterate
  use greg_escape_mod, only: enter, probe_saddle
  use greg_feasibility_mod, only: seek_feasibility
  use greg_model_mod, only: problem
  use greg_record_mod, only: record
  use kinds_mod, only: wp, big, zero
  use status_mod, only: converged, infeasible, must_end, non_finite, out_of_memory, running, &
                        stalled, unbounded
  implicit none (type, external)
  private
  public :: optimise

contains

  !> x must lie within its bounds. `conflict` is set if `status` is `infeasible`.
  subroutine optimise(given, x, conflict, status)
    type(problem), intent(in) :: given
    real(wp), intent(inout) :: x(:), conflict(:)
    integer, intent(out) :: status
    type(iterate) :: run
    type(record) :: best
    real(wp) :: start(size(x)), solution(size(x)), lowest, first
    logical :: found
    integer :: round, stat, probe_status

    status = out_of_memory
    call run%start(given, .false., stat)
    if (stat == 0) allocate (best%x, source=x, stat=stat)
    if (stat /= 0) return
    start = x
    lowest = big
    first = big
    do round = 1, 30
      call enter(run, x, status)
      if (status == running) then
        first = run%here%top
        call descend(run, merge(1.0e30_wp, big, round == 1), best, status)
        x = run%here%x
      end if
      if (status == infeasible) then
        call seek_feasibility(given, -run%g(:, maxloc(run%here%f, dim=1)), x, best, conflict, &
            status)
        if (status /= running) exit
      else if (status == converged) then
        if (run%here%top >= lowest - 100 * run%merit_noise) exit
        lowest = run%here%top
        solution = x
        call probe_saddle(run, start, x, found, probe_status)
        if (.not. found) exit
      else if (status /= stalled .or. run%here%top >= first - 100 * run%merit_noise) then
        exit
      end if
      ! After a stall, a fresh metric may find what the old one hid.
      status = stalled
    end do

    if (status == unbounded .or. status == out_of_memory) return
    if (lowest < big .and. (status == converged .or. best%top >= lowest - 1.0e-5_wp * &
        abs(lowest))) then
      x = solution
      status = converged
    else if (status /= stalled .or. run%distance > run%aim &
        .or. best%top < run%here%top - 1.0e-6_wp * abs(best%top)) then
      x = best%x
    end if
  end subroutine optimise
end module greg_phases_mod
