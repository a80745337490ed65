!> A semi-infinite problem, and the values of its functions at one point.
module interval_sample_mod
  use interval_scan_mod, only: curve, profile
  use kinds_mod, only: wp, big, zero
  use status_mod, only: out_of_memory, running
  use user_routine_mod, only: get_constraints, get_values, user_routine
  implicit none (type, external)
  private

  !> The objective is the greatest of m values, or with m = 0 that of a curve. Constraints come in
  !> groups: each of the p ordinary rows is one, and so is each curve, numbered after them.
  type, public :: task
    type(user_routine) :: user
    integer :: n = 0, m = 0, p = 0
    !> The limits of the p rows, and those of the variables.
    real(wp), allocatable :: row_lower(:), row_upper(:), lower(:), upper(:)
    !> The least size of each variable.
    real(wp), allocatable :: typical(:)
    type(curve), allocatable :: curves(:)
    real(wp) :: accuracy = zero, roundoff = zero
    !> Whether the curves are modelled by their maxima and ends alone. See `course%watch_flanks`.
    logical :: tracking = .false.
  contains
    procedure :: groups, group_of, sizes, clip
  end type task

  type, public :: sample
    real(wp), allocatable :: x(:), f(:), rows(:)
    type(profile), allocatable :: profiles(:)
    !> The objective, and each group's violation.
    real(wp) :: top = big
    real(wp), allocatable :: violations(:)
  contains
    procedure :: create, measure_constraints, measure_objective, measure, violation
  end type sample

contains

  pure integer function groups(self)
    class(task), intent(in) :: self

    groups = self%p + size(self%curves)
  end function groups

  !> The group of curve l, which for the objective is 0.
  pure integer function group_of(self, l)
    class(task), intent(in) :: self
    integer, intent(in) :: l

    group_of = merge(self%p + l, 0, self%curves(l)%given%is_objective == 0)
  end function group_of

  pure function sizes(self, x)
    class(task), intent(in) :: self
    real(wp), intent(in) :: x(:)
    real(wp) :: sizes(size(x))

    sizes = max(abs(x), self%typical)
  end function sizes

  pure function clip(self, x)
    class(task), intent(in) :: self
    real(wp), intent(in) :: x(:)
    real(wp) :: clip(size(x))

    clip = min(max(x, self%lower), self%upper)
  end function clip

  subroutine create(self, problem, status)
    class(sample), intent(out) :: self
    type(task), intent(in) :: problem
    integer, intent(out) :: status
    integer :: stat

    allocate (self%x(problem%n), self%f(problem%m), self%rows(problem%p), &
              self%profiles(size(problem%curves)), self%violations(problem%groups()), stat=stat)
    status = merge(running, out_of_memory, stat == 0)
    if (stat == 0) self%violations = zero
  end subroutine create

  subroutine measure_constraints(self, problem, status)
    class(sample), intent(inout) :: self
    type(task), intent(in) :: problem
    integer, intent(out) :: status
    integer :: l

    call get_constraints(problem%user, self%x, self%rows, status)
    if (status /= running) return
    self%violations(:problem%p) = max(problem%row_lower - self%rows, &
                                      self%rows - problem%row_upper, zero)
    do l = 1, size(problem%curves)
      if (problem%curves(l)%given%is_objective /= 0) cycle
      call problem%curves(l)%scan(problem%user, self%x, problem%accuracy, self%profiles(l), status)
      if (status /= running) return
      self%violations(problem%p + l) = max(self%profiles(l)%worst, zero)
    end do
  end subroutine measure_constraints

  subroutine measure_objective(self, problem, status)
    class(sample), intent(inout) :: self
    type(task), intent(in) :: problem
    integer, intent(out) :: status

    if (problem%m > 0) then
      call get_values(problem%user, self%x, self%f, status)
      if (status == running) self%top = maxval(self%f)
    else
      call problem%curves(1)%scan(problem%user, self%x, problem%accuracy, self%profiles(1), status)
      self%top = self%profiles(1)%worst
    end if
  end subroutine measure_objective

  subroutine measure(self, problem, status)
    class(sample), intent(inout) :: self
    type(task), intent(in) :: problem
    integer, intent(out) :: status

    call self%measure_objective(problem, status)
    if (status == running) call self%measure_constraints(problem, status)
  end subroutine measure

  pure real(wp) function violation(self)
    class(sample), intent(in) :: self

    violation = max(zero, maxval(self%violations))
  end function violation
end module interval_sample_mod
