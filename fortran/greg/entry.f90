!> GREG's entries.
module greg_entry_mod
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use greg_iteration_mod, only: add_variables, iterate
  use greg_model_mod, only: problem
  use greg_phases_mod, only: optimise
  use greg_state_mod, only: counters, parameters, state
  use kinds_mod, only: wp
  use status_mod, only: out_of_memory, running
  use user_routine_mod, only: user_routine
  implicit none (type, external)
  private
  public :: run_published, run_quasi_newton

contains

  !> The handler is told the solution. `status` is `running` unless the run was cut short.
  subroutine run_published(user, parm, x, lower, upper, level, counts, status) &
    bind(C, name="pyoptlegacy_greg_published")
    type(user_routine), intent(in) :: user
    type(parameters), intent(in) :: parm
    real(c_double), intent(in) :: x(parm%nv), lower(parm%nv), upper(parm%nv)
    integer(c_int), intent(out) :: level, counts(counters), status
    type(state) :: run
    integer :: stat

    level = 0
    counts = 0
    status = out_of_memory
    run%user = user
    run%parm = parm
    call run%create(stat)
    if (stat /= 0) return
    run%lower(:parm%nv) = lower
    run%upper(:parm%nv) = upper
    run%trial%x(:parm%nv) = min(max(x, lower), upper)
    call add_variables(run)
    if (run%status == running) call iterate(run, level)
    counts = run%counts
    status = run%status
  end subroutine run_published

  !> `lower`, `upper` and `conflict` cover the p constraint rows and then the n variables.
  subroutine run_quasi_newton(user, n, m, p, typical, lower, upper, aim, roundoff, row_roundoff, &
                              slope_error, x, conflict, status) &
    bind(C, name="pyoptlegacy_greg_quasi_newton")
    type(user_routine), intent(in) :: user
    integer(c_int), value :: n, m, p
    real(c_double), intent(in), target :: typical(n), lower(p + n), upper(p + n)
    real(c_double), value :: aim, roundoff, row_roundoff, slope_error
    real(c_double), intent(inout) :: x(n), conflict(p + n)
    integer(c_int), intent(out) :: status

    call optimise(problem(user, n, m, p, lower, upper, typical, aim, roundoff, row_roundoff, &
                          slope_error, leeway=max(aim, 1.0e-9_wp)), x, conflict, status)
  end subroutine run_quasi_newton
end module greg_entry_mod
