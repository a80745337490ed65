!> The feasibility phase. In place of the thesis's penalised artificial variables it lowers the
!> largest violation, by the same iteration that lowers the objective.
module greg_feasibility_mod
  use greg_descent_mod, only: descend
  use greg_escape_mod, only: enter, nudge
  use greg_iterate_mod, only: iterate
  use greg_model_mod, only: problem
  use greg_record_mod, only: record
  use kinds_mod, only: wp, one, zero
  use status_mod, only: converged, infeasible, non_finite, out_of_memory, running, stalled
  implicit none (type, external)
  private
  public :: seek_feasibility

  !> How often a dead end is left by a jump before the problem counts as infeasible.
  integer, parameter :: jumps = 4
  !> Weights and metric age quickly far from feasibility, so each episode renews them.
  integer, parameter :: episodes = 100

contains

  !> Move x much closer to feasibility and set `status` to `running`, or else find the least
  !> violation and the `conflict`: each row's and bound's share in it, negative for an upper limit.
  !> A jump out of a dead end goes `downhill` first.
  subroutine seek_feasibility(given, downhill, x, best, conflict, status)
    type(problem), intent(in) :: given
    real(wp), intent(in) :: downhill(:)
    real(wp), intent(inout) :: x(:), conflict(:)
    type(record), intent(inout) :: best
    integer, intent(out) :: status
    type(iterate) :: run
    real(wp) :: first, goal, dead_end(size(x))
    integer :: episode, jump, stat

    status = out_of_memory
    call run%start(given, .true., stat)
    if (stat /= 0) return
    jump = 0
    goal = 1.0e-3_wp
    dead_end = x
    do episode = 1, episodes
      call enter(run, x, status)
      if (status == running) then
        call run%weigh_violations(run%sizes, run%here)
        call run%evaluate_functions(run%here, status)
        first = run%here%top
        goal = max(min(goal, 1.0e-3_wp * first), 10 * run%roundoff)
        call descend(run, goal, 15 + run%n, best, status)
        x = run%here%x
        if (all(status /= [running, converged, stalled])) return
        if (run%here%top <= max(goal, run%leeway)) then
          status = running
          return
        end if
        if (run%here%top < merge(0.999_wp, 0.1_wp, status == running) * first) cycle
        dead_end = x
      else if (status /= non_finite) then
        return
      end if
      jump = jump + 1
      if (jump > jumps) exit
      x = dead_end
      call nudge(run, 0.1_wp * 3**(jump - 1), jump, merge(downhill, zero, jump == 1), x)
    end do
    status = stalled
    if (best%feasible) return
    x = best%x
    call least_violation(run, x, best, conflict, status)
  end subroutine seek_feasibility

  !> In the user's own units, which are those of the result's `maxcv`.
  subroutine least_violation(run, x, best, conflict, status)
    type(iterate), intent(inout) :: run
    real(wp), intent(inout) :: x(:), conflict(:)
    type(record), intent(inout) :: best
    integer, intent(out) :: status
    real(wp) :: goal
    integer :: k

    goal = 1.0e-3_wp * best%violation
    run%violations%factor(:) = sign(one, run%violations%factor)
    call enter(run, x, status)
    if (status == running) call descend(run, goal, huge(k), best, status)
    if (status /= converged .and. status /= stalled) return
    x = run%here%x
    status = running
    if (run%here%violation <= goal) return
    status = infeasible
    call run%multipliers(conflict)
    call add_share(run, run%qp%set%leader, run%qp%leader_weight(), conflict)
    do k = 1, run%qp%set%count
      call add_share(run, run%qp%set%member(k), run%qp%u(k), conflict)
    end do
  end subroutine least_violation

  pure subroutine add_share(run, member, share, conflict)
    type(iterate), intent(in) :: run
    integer, intent(in) :: member
    real(wp), intent(in) :: share
    real(wp), intent(inout) :: conflict(:)

    ! The first function is the floor, and negative members are bounds.
    if (member <= 1) return
    conflict(run%violations%row(member - 1)) = share * run%violations%factor(member - 1)
  end subroutine add_share
end module greg_feasibility_mod
