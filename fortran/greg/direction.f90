!> The state of the quasi-Newton iteration, and its direction.
!>
!> One quadratic programme does the work of the thesis's steps 1 and 2. Its active set is the set
!> of slacks and variables held at their bounds, and its factorisation splits the space into
!> tangents, along which the step is the reduced quasi-Newton one, and their complement, which
!> plays the part of the basic variables.
module greg_direction_mod
  use dense_mod, only: dot, length, multiply, multiply_transposed
  use greg_model_mod, only: model, point, problem
  use kinds_mod, only: wp, big, half, one, zero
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
    !> The merit function's predicted decrease and its rounding error.
    real(wp) :: gain = zero, merit_noise = zero
    !> Restoration has changed the active set, so the subproblem is no longer the direction's.
    logical :: exchanged = .false.
  contains
    procedure :: start, measure_variables, reset_metric, find_direction, solve_subproblem
    procedure :: penalties, multipliers, lagrangian_gradient, normal_step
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

  !> A small value says little about a variable that hardly matters at that size: let it grow,
  !> up to the size of the largest, until it moves some function as much as any other does.
  pure subroutine measure_variables(self)
    class(iterate), intent(inout) :: self
    real(wp) :: rate(self%n)
    integer :: i

    associate (sizes => self%sizes, p => self%p)
      sizes = max(abs(self%here%x), self%typical)
      rate = zero
      if (.not. self%seeking) then
        do i = 1, self%m
          rate = max(rate, abs(self%g(:, i)))
        end do
        rate = rate / max(maxval(rate * sizes), tiny(one))
      end if
      do i = 1, p
        rate = max(rate, abs(self%jacobian(:, i)) &
                   / max(maxval(abs(self%jacobian(:, i)) * sizes), tiny(one)))
      end do
      self%least(:) = max(self%typical, min(one / max(rate, one / maxval(sizes)), &
                                            self%upper(p + 1:) - self%lower(p + 1:)))
      where (self%upper(p + 1:) > self%lower(p + 1:))
        self%least = min(self%least, self%upper(p + 1:) - self%lower(p + 1:))
      end where
      sizes = max(abs(self%here%x), self%least)
    end associate
  end subroutine measure_variables

  !> A diagonal metric whose steepest-descent step is a fair part of the variables' sizes.
  pure subroutine reset_metric(self)
    class(iterate), intent(inout) :: self
    real(wp) :: scales(self%n), steepest, stride

    scales = self%sizes
    associate (x => self%here%x, p => self%p, g => self%g(:, maxloc(self%here%f, dim=1)))
      where (self%upper(p + 1:) > self%lower(p + 1:))
        scales = min(scales, 1.0_wp * (self%upper(p + 1:) - self%lower(p + 1:)))
      end where
      steepest = maxval(abs(g) * scales, mask=(g > zero .and. x > self%lower(p + 1:)) &
                        .or. (g < zero .and. x < self%upper(p + 1:)))
      steepest = max(steepest, 1.0e-4_wp * maxval(abs(g) * scales))
    end associate
    if (.not. steepest > zero) steepest = max(abs(self%here%top), one)
    ! Feasibility wants Newton's whole step.
    stride = merge(1.0e3_wp, 0.5_wp, self%seeking)
    call self%qp%set%set_diagonal(scales * (sqrt(stride) / sqrt(steepest)))
    self%radius = 2.0_wp
    self%penalty = zero
  end subroutine reset_metric

  pure subroutine find_direction(self)
    class(iterate), intent(inout) :: self
    real(wp) :: price(size(self%penalty))
    integer :: k, i

    self%sizes(:) = max(abs(self%here%x), self%least)
    call self%rescale(self%sizes, self%here)
    associate (qp => self%qp, here => self%here)
      k = maxloc(here%f, dim=1)
      self%merit_noise = 4 * self%roundoff * (abs(here%top) + sum(abs(self%g(:, k) * here%x)))
      qp%function_noise = self%merit_noise / 4
      qp%constraint_noise(:) = self%noise
      call self%solve_subproblem()
      if (drop_redundant(self)) then
        call silence_redundant(self)
        call self%solve_subproblem()
      end if
      self%move = maxval(abs(qp%h) / self%sizes)
      call multiply_transposed(self%n, size(self%ahead), self%normals, qp%h, self%ahead)
      self%ahead(:) = self%ahead + here%c

      self%distance = zero
      self%unmet = zero
      do k = 1, size(self%ahead)
        self%distance = max(self%distance, self%shortfall(k, here%c(k)) - self%noise(k))
        self%unmet = max(self%unmet, self%shortfall(k, self%ahead(k)) - self%noise(k))
      end do

      ! Powell's rule: a price follows its multiplier up at once, and down by halves.
      price = zero
      do k = 1, qp%set%count
        i = -qp%set%member(k)
        if (i <= 0) cycle
        if (self%limits%row(i) > self%p) cycle
        price(i) = 1.5_wp * abs(qp%u(k) * self%limits%factor(i))
        self%merit_noise = self%merit_noise + abs(qp%u(k)) * self%noise(i)
      end do
      self%penalty(:) = max(price, 0.5_wp * self%penalty + (1 - 0.5_wp) * price)
      k = qp%set%leader
      self%gain = (here%top - here%f(k)) - dot(self%n, self%g(:, k), qp%h) &
                  + self%penalties(here%c) - self%penalties(self%ahead)
    end associate
  end subroutine find_direction

  pure subroutine solve_subproblem(self)
    class(iterate), intent(inout) :: self

    self%shifted_c(:) = merge(zero, self%here%c, abs(self%here%c) <= self%noise / 4)
    call self%qp%solve(self%here%f, self%g, self%shifted_c, self%normals)
    self%exchanged = .false.
  end subroutine solve_subproblem

  !> Whether an active equality may repeat the others but for the error in its gradient.
  pure logical function drop_redundant(self) result(suspect)
    type(iterate), intent(in) :: self
    integer :: k

    suspect = .false.
    associate (set => self%qp%set)
      do k = 2, min(set%count, self%limits%equalities)
        if (abs(set%r(k, k)) < 1.0e-5_wp * length(set%r(:k, k))) suspect = .true.
      end do
    end associate
  end function drop_redundant

  !> Make each such equality an exact combination of the earlier ones, which the subproblem then
  !> passes over. The test is in the variables' sizes: the metric would distort the angles.
  pure subroutine silence_redundant(self)
    type(iterate), intent(inout) :: self
    real(wp) :: v(self%n), overlap(self%n), along(self%n)
    integer :: k, rank, pass

    rank = 0
    ! The triangular factor is about to be rebuilt, so it can hold the orthonormal vectors.
    associate (basis => self%qp%set%r, n => self%n)
      do k = 1, self%limits%equalities
        v = self%normals(:, k) * self%sizes
        do pass = 1, 2
          call multiply_transposed(n, rank, basis, v, overlap)
          call multiply(n, rank, basis, overlap, along)
          v = v - along
        end do
        if (rank < n .and. length(v) > 20 * sqrt(self%roundoff)) then
          rank = rank + 1
          basis(:, rank) = v / length(v)
        else
          self%normals(:, k) = self%normals(:, k) - v / self%sizes
        end if
      end do
    end associate
  end subroutine silence_redundant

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
end module greg_direction_mod
