!> FLOPT3's entries. The original call is driven from outside a cycle at a time, as the report's
!> main programs do, so its three parts have an entry each.
module flopt3_entry_mod
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use flopt3_extrapolation_mod, only: extend_table, predict
  use flopt3_least_pth_mod, only: least_pth
  use flopt3_minimiser_mod, only: minimise, tally
  use flopt3_sequence_mod, only: run_sequence
  use flopt3_state_mod, only: state
  use status_mod, only: out_of_memory
  use user_routine_mod, only: user_routine
  implicit none (type, external)
  private
  public :: form_objective, run_cycle, extrapolate, run_general

  type, bind(C), public :: c_settings
    real(c_double) :: p0, factor, weight, aim, roundoff
    integer(c_int) :: order, feasibility_first
  end type c_settings

contains

  !> LEASTP, for m finite errors. `weights` is working space.
  pure subroutine form_objective(n, m, p, er, ge, weights, u, g, top) &
    bind(C, name="pyoptlegacy_flopt3_objective")
    integer(c_int), value :: n, m
    real(c_double), value :: p
    real(c_double), intent(in) :: er(m), ge(n, m)
    real(c_double), intent(out) :: weights(m), u, g(n), top
    integer :: j

    call least_pth(p, er, u, top, weights)
    g = 0
    do j = 1, m
      if (weights(j) > 0) g = g + weights(j) * ge(:, j)
    end do
  end subroutine form_objective

  !> QUASIN. `outcome` returns IEXIT, the iterations, the evaluations and the status.
  subroutine run_cycle(user, n, est, accuracy, max_iterations, interval, x, u, g, h, outcome) &
    bind(C, name="pyoptlegacy_flopt3_cycle")
    type(user_routine), intent(in) :: user
    integer(c_int), value :: n, max_iterations, interval
    real(c_double), value :: est
    real(c_double), intent(in) :: accuracy(n)
    real(c_double), intent(inout) :: x(n), u, g(n), h(n, n)
    integer(c_int), intent(out) :: outcome(4)
    type(tally) :: counts

    call minimise(user, est, accuracy, max_iterations, interval, x, u, g, h, counts)
    outcome = [counts%iexit, counts%iterations, counts%evaluations, counts%status]
  end subroutine run_cycle

  !> EXTRAP. x comes in as this cycle's minimiser and returns as the prediction of the next.
  pure subroutine extrapolate(n, order, factor, row, x) &
    bind(C, name="pyoptlegacy_flopt3_extrapolate")
    integer(c_int), value :: n, order
    real(c_double), value :: factor
    real(c_double), intent(inout) :: row(n, 0:order), x(n)

    call extend_table(factor, x, row)
    x = predict(factor, row)
  end subroutine extrapolate

  !> `lower` and `upper` cover the constraint rows and then the n variables.
  subroutine run_general(user, n, m, rows, lower, upper, typical, settings, x, status) &
    bind(C, name="pyoptlegacy_flopt3_general")
    type(user_routine), intent(in) :: user
    integer(c_int), value :: n, m, rows
    real(c_double), intent(in) :: lower(rows + n), upper(rows + n), typical(n)
    type(c_settings), intent(in) :: settings
    real(c_double), intent(inout) :: x(n)
    integer(c_int), intent(out) :: status
    type(state) :: run
    integer :: stat

    status = out_of_memory
    call run%create(n, m, lower(:rows), upper(:rows), stat)
    if (stat /= 0) return
    run%user = user
    run%lower(:) = lower(rows + 1:)
    run%upper(:) = upper(rows + 1:)
    run%typical(:) = typical
    run%objective%p = settings%p0
    run%weight = settings%weight
    run%feasibility_first = settings%feasibility_first /= 0
    run%aim = max(settings%aim, settings%roundoff / 100)
    run%roundoff = settings%roundoff
    call run_sequence(run, settings%factor, settings%order, x, status)
  end subroutine run_general
end module flopt3_entry_mod
