!> The quadratic programme on a linear model that gives a step, and its multipliers.
module interval_subproblem_mod
  use dense_mod, only: dot, length
  use interval_model_mod, only: model, row, term
  use interval_sample_mod, only: task
  use kinds_mod, only: wp, big, one, zero
  use minimax_qp_mod, only: minimax_qp
  use status_mod, only: out_of_memory, running
  implicit none (type, external)
  private

  !> What a step is for: the least objective within the constraints, the nearest point within them,
  !> or the least worst violation.
  integer, parameter, public :: optimise = 1, project = 2, restore = 3

  type, public :: subproblem
    integer :: goal = optimise
    !> Q Q^T is the inverse of the metric, with the curvature that moving maxima add.
    real(wp), allocatable :: q(:, :)
    !> For each row of the model: how far inside its limit to aim, and whether to use it.
    real(wp), allocatable :: margins(:)
    logical, allocatable :: used(:)
    !> The unit of each group's violation, for `restore`.
    real(wp), allocatable :: scales(:)

    !> The step, each row's multiplier, and the greatest linearised function after the step.
    real(wp), allocatable :: h(:), weights(:)
    real(wp) :: top = zero
    !> The Lagrangian's gradient, and the sum of the magnitudes of its terms.
    real(wp), allocatable :: gradient(:), magnitudes(:)
    !> Whether the step meets the linearised constraints, and whether they alone fix it.
    logical :: consistent = .true., at_vertex = .false.
  contains
    procedure :: prepare, concerns, solve, active_terms
    procedure, private :: list_rows, read_solution
  end type subproblem

contains

  subroutine prepare(self, goal, linear, q, scales, status)
    class(subproblem), intent(out) :: self
    integer, intent(in) :: goal
    type(model), intent(in) :: linear
    real(wp), intent(in) :: q(:, :), scales(:)
    integer, intent(out) :: status
    integer :: n, stat

    n = size(q, 1)
    allocate (self%q(n, n), self%margins(linear%count), self%used(linear%count), self%h(n), &
              self%scales(size(scales)), self%weights(linear%count), self%gradient(n), &
              self%magnitudes(n), stat=stat)
    status = merge(running, out_of_memory, stat == 0)
    if (stat /= 0) return
    self%goal = goal
    self%q(:, :) = q
    self%scales(:) = scales
    self%margins = zero
    self%used(:) = self%concerns(linear%rows(:linear%count))
  end subroutine prepare

  elemental logical function concerns(self, it)
    class(subproblem), intent(in) :: self
    type(row), intent(in) :: it

    concerns = self%goal == optimise .or. it%group > 0
  end function concerns

  pure subroutine solve(self, problem, linear, x, status)
    class(subproblem), intent(inout) :: self
    type(task), intent(in) :: problem
    type(model), intent(in) :: linear
    real(wp), intent(in) :: x(:)
    integer, intent(out) :: status
    type(minimax_qp) :: qp
    real(wp), allocatable :: f(:), g(:, :), c(:), a(:, :)
    integer, allocatable :: functions(:), limits(:)
    real(wp) :: factor
    integer :: m, l, equalities, i, k, stat

    status = out_of_memory
    allocate (functions(linear%count + 1), limits(linear%count + 2 * problem%n), stat=stat)
    if (stat /= 0) return
    call self%list_rows(problem, linear, functions, m, limits, l, equalities)
    allocate (f(m), g(problem%n, m), c(l), a(problem%n, l), stat=stat)
    if (stat == 0) call qp%create(problem%n, m, l, equalities, stat)
    if (stat /= 0) return
    status = running

    do i = 1, m
      k = functions(i)
      f(i) = zero
      g(:, i) = zero
      if (k == 0) cycle
      associate (it => linear%rows(k))
        factor = one
        if (it%group > 0) factor = one / self%scales(it%group)
        f(i) = factor * (it%excess + self%margins(k))
        g(:, i) = (factor * it%side) * linear%gradients(:, it%column)
        if (k == linear%leader) qp%function_noise = it%noise / 4
      end associate
    end do
    do i = 1, l
      k = limits(i)
      if (k > 0) then
        associate (it => linear%rows(k))
          c(i) = -(it%excess + self%margins(k))
          a(:, i) = -it%side * linear%gradients(:, it%column)
          qp%constraint_noise(i) = it%noise / 4
        end associate
      else
        a(:, i) = zero
        if (-k <= problem%n) then
          a(-k, i) = one
          c(i) = x(-k) - problem%lower(-k)
        else
          a(-k - problem%n, i) = -one
          c(i) = problem%upper(-k - problem%n) - x(-k - problem%n)
        end if
      end if
    end do
    qp%set%q(:, :) = self%q
    call qp%solve(f, g, c, a)
    call self%read_solution(linear, qp, functions, limits, f, g, c, a)
  end subroutine solve

  !> The rows that become the QP's m functions and l constraints. Function 0 is the constant zero.
  !> Constraints -1 to -n are the lower bounds, and the next n the upper ones.
  pure subroutine list_rows(self, problem, linear, functions, m, limits, l, equalities)
    class(subproblem), intent(in) :: self
    type(task), intent(in) :: problem
    type(model), intent(in) :: linear
    integer, intent(out) :: functions(:), m, limits(:), l, equalities
    logical :: equal
    integer :: pass, k

    m = 0
    l = 0
    if (self%goal /= optimise) call append(0, functions, m)
    do pass = 1, 2
      equal = pass == 1
      do k = 1, problem%n
        if ((problem%lower(k) >= problem%upper(k)) .neqv. equal) cycle
        if (problem%lower(k) > -big) call append(-k, limits, l)
        if (problem%upper(k) < big .and. .not. equal) call append(-k - problem%n, limits, l)
      end do
      do k = 1, linear%count
        if (.not. self%used(k) .or. (linear%rows(k)%is_equality .neqv. equal)) cycle
        if (linear%rows(k)%group == 0 .or. self%goal == restore) then
          call append(k, functions, m)
        else if (linear%rows(k)%side > 0 .or. .not. equal) then
          call append(k, limits, l)
        end if
      end do
      if (equal) equalities = l
    end do
  end subroutine list_rows

  pure subroutine append(entry, list, count)
    integer, intent(in) :: entry
    integer, intent(inout) :: list(:), count

    count = count + 1
    list(count) = entry
  end subroutine append

  pure subroutine read_solution(self, linear, qp, functions, limits, f, g, c, a)
    class(subproblem), intent(inout) :: self
    type(model), intent(in) :: linear
    type(minimax_qp), intent(in) :: qp
    integer, intent(in) :: functions(:), limits(:)
    real(wp), contiguous, intent(in) :: f(:), g(:, :), c(:), a(:, :)
    real(wp) :: pull(size(qp%h)), pull_sizes(size(qp%h)), weight, shortfall
    integer :: n, i, k, member

    n = size(qp%h)
    self%h(:) = qp%h
    self%top = f(qp%set%leader) + dot(n, g(:, qp%set%leader), qp%h)
    self%at_vertex = qp%set%count == n
    call qp%combine(g, a, self%gradient, pull, self%magnitudes, pull_sizes)
    self%gradient(:) = self%gradient - pull
    self%magnitudes(:) = self%magnitudes + pull_sizes

    self%weights = zero
    member = qp%set%leader
    weight = max(qp%leader_weight(), zero)
    do i = 0, qp%set%count
      if (i > 0) member = qp%set%member(max(i, 1))
      if (i > 0) weight = qp%u(max(i, 1))
      if (member > 0) then
        k = functions(member)
      else
        k = limits(-member)
      end if
      if (k <= 0) cycle
      self%weights(k) = weight
      if (self%goal == restore) self%weights(k) = weight / self%scales(linear%rows(k)%group)
    end do

    self%consistent = .true.
    do i = 1, size(c)
      shortfall = -(c(i) + dot(n, a(:, i), qp%h))
      if (i <= qp%equalities) shortfall = abs(shortfall)
      if (shortfall <= 16 * qp%constraint_noise(i) + 1.0e-6_wp * abs(c(i))) cycle
      if (.not. shortfall <= 1.0e-8_wp * length(a(:, i)) * length(qp%h)) self%consistent = .false.
    end do
  end subroutine read_solution

  !> The terms of the Lagrangian's gradient, bounds aside, in a form that outlives the model.
  pure subroutine active_terms(self, linear, terms, count)
    class(subproblem), intent(in) :: self
    type(model), intent(in) :: linear
    type(term), intent(inout) :: terms(:)
    integer, intent(out) :: count
    integer :: k

    count = 0
    do k = 1, linear%count
      if (.not. abs(self%weights(k)) > zero) cycle
      count = count + 1
      associate (column => linear%rows(k)%column)
        terms(count) = term(column, linear%owner(column), linear%t(column), &
                            linear%rows(k)%side * self%weights(k))
      end associate
    end do
  end subroutine active_terms
end module interval_subproblem_mod
