!> The state of the quasi-Newton iteration.
!>
!> One quadratic programme does the work of the thesis's steps 1 and 2. Its active set is the set
!> of slacks and variables held at their bounds, and its factorisation splits the space into
!> tangents, along which the step is the reduced quasi-Newton one, and their complement, which
!> plays the part of the basic variables.
module greg_iterate_mod
  use dense_mod, only: dot
  use greg_model_mod, only: model, point, problem
  use kinds_mod, only: wp, big, one, zero
  use minimax_qp_mod, only: minimax_qp
  implicit none (type, external)
  private

  type, extends(model), public :: iterate
    type(minimax_qp) :: qp
    type(point) :: here, trial
    !> The least size of each variable, and its size here.
    real(wp), allocatable :: least(:), sizes(:)
    !> The slacks after the full step, to first order.
    real(wp), allocatable :: ahead(:)
    !> The price of each row's violation in the merit function, in the user's units.
    real(wp), allocatable :: penalty(:)
    !> The step to the trial point, in the coordinates of the factorisation.
    real(wp), allocatable :: z(:)
    !> Room for the data of a subproblem.
    real(wp), allocatable :: shifted_f(:), shifted_c(:)
    !> The direction's relative length, and the longest step to try.
    real(wp) :: move = zero, radius = one
    !> The relative distance from feasibility, here and (to first order) after the full step.
    real(wp) :: distance = big, unmet = zero
    logical :: feasible = .false.
    !> The merit function's predicted decrease and its rounding error.
    real(wp) :: gain = zero, merit_noise = zero
    !> Restoration has changed the active set, so the subproblem is no longer the direction's.
    logical :: exchanged = .false.
  contains
    procedure :: start, solve_subproblem, penalties, multipliers, lagrangian_gradient, normal_step
  end type iterate

contains

  subroutine start(self, given, seeking, stat)
    class(iterate), intent(inout) :: self
    type(problem), intent(in) :: given
    logical, intent(in) :: seeking
    integer, intent(out) :: stat
    integer :: n, m, l

    call self%create(given, seeking, stat)
    if (stat /= 0) return
    n = self%n
    m = size(self%g, 2)
    l = size(self%noise)
    allocate (self%least(n), self%sizes(n), self%z(n), self%ahead(l), self%penalty(l), &
              self%shifted_f(m), self%shifted_c(l), source=zero, stat=stat)
    if (stat == 0) call self%create_point(self%here, stat)
    if (stat == 0) call self%create_point(self%trial, stat)
    if (stat == 0) call self%qp%create(n, m, l, self%limits%equalities, stat)
  end subroutine start

  pure subroutine solve_subproblem(self)
    class(iterate), intent(inout) :: self

    self%shifted_c(:) = merge(zero, self%here%c, abs(self%here%c) <= self%noise / 4)
    call self%qp%solve(self%here%f, self%g, self%shifted_c, self%normals)
    self%exchanged = .false.
  end subroutine solve_subproblem

  !> The part of the merit function that pays for violated slacks.
  pure real(wp) function penalties(self, slacks)
    class(iterate), intent(in) :: self
    real(wp), intent(in) :: slacks(:)
    integer :: k

    penalties = zero
    do k = 1, size(slacks)
      if (self%penalty(k) <= zero) cycle
      penalties = penalties &
                  + self%penalty(k) * self%shortfall(k, slacks(k)) / abs(self%limits%factor(k))
    end do
  end function penalties

  !> The subproblem's multipliers, by constraint row and variable, in the user's units.
  pure subroutine multipliers(self, u)
    class(iterate), intent(in) :: self
    real(wp), intent(out) :: u(:)
    integer :: k, i

    u = zero
    do k = 1, self%qp%set%count
      i = -self%qp%set%member(k)
      if (i > 0) u(self%limits%row(i)) = self%qp%u(k) * self%limits%factor(i)
    end do
  end subroutine multipliers

  !> With the subproblem's multipliers and the latest gradients, leaving out the bounds.
  pure subroutine lagrangian_gradient(self, gradient)
    class(iterate), intent(in) :: self
    real(wp), intent(out) :: gradient(self%n)
    integer :: k, i

    associate (qp => self%qp, limits => self%limits)
      gradient = qp%leader_weight() * self%g(:, qp%set%leader)
      do k = 1, qp%set%count
        i = qp%set%member(k)
        if (i > 0) then
          gradient = gradient + qp%u(k) * self%g(:, i)
        else if (limits%row(-i) <= self%p) then
          gradient = gradient - qp%u(k) * limits%factor(-i) * self%jacobian(:, limits%row(-i))
        end if
      end do
    end associate
  end subroutine lagrangian_gradient

  !> Overwrite the changes wanted in the active rows with the coordinates of the shortest step,
  !> in the metric, that makes them.
  pure subroutine normal_step(self, changes)
    class(iterate), intent(in) :: self
    real(wp), contiguous, intent(inout) :: changes(:)
    integer :: k

    associate (r => self%qp%set%r)
      do k = 1, self%qp%set%count
        changes(k) = (changes(k) - dot(k - 1, r(:, k), changes)) / r(k, k)
      end do
    end associate
  end subroutine normal_step
end module greg_iterate_mod
