!> The entries for general use: a descent, and the maxima of one curve for the certificate.
module interval_entry_mod
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use interval_course_mod, only: course
  use interval_descent_mod, only: descend
  use interval_scan_mod, only: c_curve, curve, finest_level, profile
  use kinds_mod, only: wp
  use status_mod, only: out_of_memory, running
  use user_routine_mod, only: user_routine
  implicit none (type, external)
  private
  public :: run_descent, find_maxima

  type, bind(C), public :: c_settings
    integer(c_int) :: n, m, p, curves, level
    real(c_double) :: push_off, aim, roundoff
  end type c_settings

contains

  !> `lower` and `upper` cover the p rows and then the n variables. With m = 0 the first curve is
  !> the objective.
  subroutine run_descent(user, settings, curves, typical, lower, upper, x, status) &
    bind(C, name="pyoptlegacy_interval_descent")
    type(user_routine), intent(in) :: user
    type(c_settings), intent(in) :: settings
    type(c_curve), intent(in) :: curves(settings%curves)
    real(c_double), intent(in) :: typical(settings%n)
    real(c_double), intent(in) :: lower(settings%p + settings%n), upper(settings%p + settings%n)
    real(c_double), intent(inout) :: x(settings%n)
    integer(c_int), intent(out) :: status
    type(course) :: run
    integer :: l, stat

    associate (problem => run%problem, n => settings%n, p => settings%p)
      allocate (problem%curves(size(curves)), problem%typical(n), problem%row_lower(p), &
                problem%row_upper(p), problem%lower(n), problem%upper(n), stat=stat)
      status = out_of_memory
      if (stat /= 0) return
      problem%user = user
      problem%n = n
      problem%m = settings%m
      problem%p = p
      problem%typical(:) = typical
      problem%row_lower(:) = lower(:p)
      problem%row_upper(:) = upper(:p)
      problem%lower(:) = lower(p + 1:)
      problem%upper(:) = upper(p + 1:)
      problem%roundoff = settings%roundoff
      problem%accuracy = max(0.3_wp * settings%aim, 1.0e-9_wp)
      do l = 1, size(curves)
        problem%curves(l)%given = curves(l)
        call problem%curves(l)%set_level(settings%level, status)
        if (status /= running) return
      end do
    end associate
    run%push_off = settings%push_off
    call descend(run, settings%aim, x, status)
  end subroutine run_descent

  !> On the finest mesh. A column of `maxima` holds t, the excess, the side, and two values of t
  !> close by on either hand.
  subroutine find_maxima(user, given, n, x, accuracy, maxima, count, status) &
    bind(C, name="pyoptlegacy_interval_maxima")
    type(user_routine), intent(in) :: user
    type(c_curve), intent(in) :: given
    integer(c_int), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), value :: accuracy
    real(c_double), intent(inout) :: maxima(5, given%points + 2)
    integer(c_int), intent(out) :: count, status
    type(curve) :: shape
    type(profile) :: found
    integer :: j

    count = 0
    shape%given = given
    call shape%set_level(finest_level, status)
    if (status == running) call shape%scan(user, x, accuracy, found, status)
    if (.not. allocated(found%peaks)) return
    count = size(found%peaks)
    do j = 1, count
      associate (p => found%peaks(j))
        maxima(:, j) = [p%t, p%excess, real(p%side, wp), merge(p%stencil, p%t, p%bend > 0)]
      end associate
    end do
  end subroutine find_maxima
end module interval_entry_mod
