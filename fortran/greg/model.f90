!> What the quasi-Newton iteration sees: functions whose maximum it lowers, and one-sided limits.
!>
!> In the feasibility phase the functions are the weighted violations of the constraint rows,
!> with zero as their floor, and the bounds are the only limits.
module greg_model_mod
  use kinds_mod, only: wp, big, eps, one, zero
  use status_mod, only: running
  use user_routine_mod, only: get_constraint_jacobian, get_constraints, get_jacobian, get_values, &
                              user_routine
  implicit none (type, external)
  private

  !> The user's problem. `lower` and `upper` cover the p constraint rows and then the n variables.
  type, public :: problem
    type(user_routine) :: user
    integer :: n, m, p
    real(wp), contiguous, pointer :: lower(:) => null(), upper(:) => null(), typical(:) => null()
    !> The wanted relative error in the first-order conditions.
    real(wp) :: aim
    !> The relative errors in the values of the objective and of the constraints.
    real(wp) :: roundoff, row_roundoff
    !> That in the constraints' gradients.
    real(wp) :: slope_error
    !> A point this close to the constraints counts as feasible.
    real(wp) :: leeway
  end type problem

  !> Quantities factor * (row - level) that must be zero (the first `equalities`) or positive.
  type :: sides
    integer :: equalities = 0
    integer, allocatable :: row(:)
    real(wp), allocatable :: level(:), factor(:)
  end type sides

  type, public :: point
    !> `rows` ends with a copy of x; c holds the scaled slacks of the limits.
    real(wp), allocatable :: x(:), rows(:), f(:), c(:)
    !> The largest of f, and the largest violation in the user's units.
    real(wp) :: top = big, violation = big
  contains
    procedure :: copy
  end type point

  type, extends(problem), public :: model
    logical :: seeking = .false.
    type(sides) :: limits, violations
    !> Gradients, a column each: of the functions, of the constraint rows and of the slacks.
    real(wp), allocatable :: g(:, :), jacobian(:, :), normals(:, :)
    !> The rounding error in each slack.
    real(wp), allocatable :: noise(:)
  contains
    procedure :: create, create_point, clip, evaluate_rows, evaluate_functions, differentiate
    procedure :: rescale, weigh_violations, shortfall
  end type model

contains

  subroutine create(self, given, seeking, stat)
    class(model), intent(inout) :: self
    type(problem), intent(in) :: given
    logical, intent(in) :: seeking
    integer, intent(out) :: stat
    integer :: functions

    self%problem = given
    self%seeking = seeking
    if (seeking) self%roundoff = given%row_roundoff
    functions = self%m
    call list_sides(given, merge(self%p, 0, seeking) + 1, self%p + self%n, .true., self%limits, &
                    stat)
    if (stat == 0 .and. seeking) then
      call list_sides(given, 1, self%p, .false., self%violations, stat)
      if (stat == 0) functions = size(self%violations%row) + 1
    end if
    if (stat /= 0) return
    allocate (self%g(self%n, functions), self%jacobian(self%n, self%p), &
              self%normals(self%n, size(self%limits%row)), self%noise(size(self%limits%row)), &
              stat=stat)
    if (stat /= 0) return
    self%g = zero
    self%normals = zero
  end subroutine create

  !> The finite limits of the rows from `first` to `last`. Unless `joined`, an equality gives two.
  pure subroutine list_sides(given, first, last, joined, list, stat)
    type(problem), intent(in) :: given
    integer, intent(in) :: first, last
    logical, intent(in) :: joined
    type(sides), intent(out) :: list
    integer, intent(out) :: stat
    integer :: i, l, equalities

    associate (lower => given%lower(first:last), upper => given%upper(first:last))
      if (joined) list%equalities = count(lower >= upper)
      l = count(lower > -big) + count(upper < big) - list%equalities
    end associate
    allocate (list%row(l), list%level(l), list%factor(l), stat=stat)
    if (stat /= 0) return
    equalities = 0
    l = list%equalities
    do i = first, last
      if (joined .and. given%lower(i) >= given%upper(i)) then
        call append(list, equalities, i, given%lower(i), one)
        cycle
      end if
      if (given%lower(i) > -big) call append(list, l, i, given%lower(i), one)
      if (given%upper(i) < big) call append(list, l, i, given%upper(i), -one)
    end do
  end subroutine list_sides

  pure subroutine append(list, last, row, level, factor)
    type(sides), intent(inout) :: list
    integer, intent(inout) :: last
    integer, intent(in) :: row
    real(wp), intent(in) :: level, factor

    last = last + 1
    list%row(last) = row
    list%level(last) = level
    list%factor(last) = factor
  end subroutine append

  pure subroutine create_point(self, at, stat)
    class(model), intent(in) :: self
    type(point), intent(out) :: at
    integer, intent(out) :: stat

    allocate (at%x(self%n), at%rows(self%p + self%n), at%f(size(self%g, 2)), &
              at%c(size(self%noise)), stat=stat)
    if (stat == 0) at%f = zero
  end subroutine create_point

  pure subroutine copy(self, other)
    class(point), intent(inout) :: self
    type(point), intent(in) :: other

    self%x(:) = other%x
    self%rows(:) = other%rows
    self%f(:) = other%f
    self%c(:) = other%c
    self%top = other%top
    self%violation = other%violation
  end subroutine copy

  pure subroutine clip(self, x)
    class(model), intent(in) :: self
    real(wp), intent(inout) :: x(:)

    x = min(max(x, self%lower(self%p + 1:)), self%upper(self%p + 1:))
  end subroutine clip

  subroutine evaluate_rows(self, at, status)
    class(model), intent(in) :: self
    type(point), intent(inout) :: at
    integer, intent(out) :: status

    at%rows(self%p + 1:) = at%x
    call get_constraints(self%user, at%x, at%rows(:self%p), status)
    if (status /= running) return
    at%violation = max(zero, maxval(max(self%lower - at%rows, at%rows - self%upper)))
    call measure(self%limits, at%rows, at%c)
  end subroutine evaluate_rows

  !> After `evaluate_rows`.
  subroutine evaluate_functions(self, at, status)
    class(model), intent(in) :: self
    type(point), intent(inout) :: at
    integer, intent(out) :: status

    status = running
    if (self%seeking) then
      call measure(self%violations, at%rows, at%f(2:))
      at%f(2:) = -at%f(2:)
    else
      call get_values(self%user, at%x, at%f, status)
    end if
    if (status == running) at%top = maxval(at%f)
  end subroutine evaluate_functions

  pure subroutine measure(list, rows, slacks)
    type(sides), intent(in) :: list
    real(wp), intent(in) :: rows(:)
    real(wp), intent(out) :: slacks(:)
    integer :: k

    do k = 1, size(slacks)
      slacks(k) = list%factor(k) * (rows(list%row(k)) - list%level(k))
    end do
  end subroutine measure

  subroutine differentiate(self, x, status)
    class(model), intent(inout) :: self
    real(wp), contiguous, intent(in) :: x(:)
    integer, intent(out) :: status

    status = running
    if (.not. self%seeking) call get_jacobian(self%user, x, self%g, status)
    if (status == running) call get_constraint_jacobian(self%user, x, self%jacobian, status)
    if (status == running .and. self%seeking) call differentiate_violations(self)
  end subroutine differentiate

  pure subroutine differentiate_violations(self)
    class(model), intent(inout) :: self
    integer :: k

    do k = 1, size(self%violations%row)
      self%g(:, k + 1) = -self%violations%factor(k) * self%jacobian(:, self%violations%row(k))
    end do
  end subroutine differentiate_violations

  !> Make each slack a distance, in variables divided by their `sizes`.
  pure subroutine rescale(self, sizes, at)
    class(model), intent(inout) :: self
    real(wp), contiguous, intent(in) :: sizes(:)
    type(point), intent(inout) :: at
    integer :: k, i

    associate (factor => self%limits%factor, level => self%limits%level)
      do k = 1, size(factor)
        i = self%limits%row(k)
        if (i > self%p) then
          factor(k) = sign(one / sizes(i - self%p), factor(k))
          self%normals(i - self%p, k) = factor(k)
          self%noise(k) = eps
          cycle
        end if
        call set_factor(self%jacobian(:, i), sizes, at%rows(i) - level(k), factor(k))
        self%normals(:, k) = factor(k) * self%jacobian(:, i)
        self%noise(k) = 4 * self%row_roundoff &
                        * (abs(factor(k) * level(k)) + sum(abs(self%normals(:, k) * at%x)) + 0.1_wp)
      end do
    end associate
    call measure(self%limits, at%rows, at%c)
  end subroutine rescale

  !> Make the violations distances too, so that the scale of a row does not matter.
  pure subroutine weigh_violations(self, sizes, at)
    class(model), intent(inout) :: self
    real(wp), intent(in) :: sizes(:)
    type(point), intent(in) :: at
    integer :: k, i

    associate (factor => self%violations%factor, level => self%violations%level)
      do k = 1, size(factor)
        i = self%violations%row(k)
        call set_factor(self%jacobian(:, i), sizes, at%rows(i) - level(k), factor(k))
      end do
    end associate
    call differentiate_violations(self)
  end subroutine weigh_violations

  pure subroutine set_factor(gradient, sizes, gap, factor)
    real(wp), contiguous, intent(in) :: gradient(:), sizes(:)
    real(wp), intent(in) :: gap
    real(wp), intent(inout) :: factor
    real(wp) :: reach

    ! A row that is flat here would otherwise seem infinitely far from its limit.
    reach = max(maxval(abs(gradient) * sizes), 1.0e-6_wp * abs(gap))
    if (reach > 1.0e-200_wp) factor = sign(one / reach, factor)
  end subroutine set_factor

  !> By how much a slack breaks limit k.
  pure real(wp) function shortfall(self, k, slack)
    class(model), intent(in) :: self
    integer, intent(in) :: k
    real(wp), intent(in) :: slack

    shortfall = merge(abs(slack), max(-slack, zero), k <= self%limits%equalities)
  end function shortfall
end module greg_model_mod
