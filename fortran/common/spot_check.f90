!> The certificate's third test. Gradients that balance prove nothing if they are not those of the
!> functions, so compare the Lagrangian's change along one direction with what they predict.
!> Right derivatives cost one or two evaluations.
module spot_check_mod
  use active_set_mod, only: active_set
  use dense_mod, only: dot, irregular, multiply, multiply_transposed
  use gradients_mod, only: column_of, sign_of
  use kinds_mod, only: wp, half, one, zero
  use status_mod, only: non_finite, running
  use user_routine_mod, only: get_constraints, get_values, user_routine
  implicit none (type, external)
  private

  !> A slope that is wrong by less than this share of the largest term is let pass.
  real(wp), parameter :: slight = 1.0e-3_wp

  !> The Lagrangian at x, without the bounds, to first order.
  type, public :: spot_check
    real(wp), allocatable :: gradient(:), direction(:)
    !> Room for the values at a trial point.
    real(wp), allocatable :: f(:), c(:)
    !> The largest term of the slope along the direction, and the size of all terms of the value.
    real(wp) :: slope = zero, magnitude = zero
  contains
    procedure :: prepare, run
  end type spot_check

contains

  !> `set` holds the active rows, in variables divided by their `sizes`.
  pure subroutine prepare(self, x, sizes, lower, upper, f, g, c, a, weights, multipliers, set, &
                          equalities, stat)
    class(spot_check), intent(inout) :: self
    real(wp), contiguous, intent(in) :: x(:), sizes(:), lower(:), upper(:), f(:), g(:, :), c(:)
    real(wp), contiguous, intent(in) :: a(:, :), weights(:), multipliers(:)
    type(active_set), intent(in) :: set
    integer, intent(in) :: equalities
    integer, intent(out) :: stat
    integer :: i

    allocate (self%gradient(size(x)), self%direction(size(x)), self%f(size(f)), self%c(size(c)), &
              source=zero, stat=stat)
    if (stat /= 0) return
    self%direction(:) = sizes * inwards(set, equalities, upper - x >= x - lower)
    do i = 1, size(f)
      if (.not. abs(weights(i)) > zero) cycle
      call add_term(self, sign_of(g, i) * weights(i), f(i), g(:, column_of(g, i)), x)
    end do
    do i = 1, size(c)
      if (abs(multipliers(i)) > zero) call add_term(self, -multipliers(i), c(i), a(:, i), x)
    end do
  end subroutine prepare

  pure subroutine add_term(self, weight, level, gradient, x)
    type(spot_check), intent(inout) :: self
    real(wp), intent(in) :: weight, level
    real(wp), contiguous, intent(in) :: gradient(:), x(:)

    self%gradient(:) = self%gradient + weight * gradient
    self%slope = max(self%slope, abs(weight) * maxval(abs(gradient * self%direction)))
    self%magnitude = self%magnitude + abs(weight) * (abs(level) + sum(abs(gradient * x)))
  end subroutine add_term

  !> A direction of no special kind that keeps the equalities and leaves the other active rows on
  !> their feasible side, where the functions are sure to be defined.
  pure function inwards(set, equalities, upwards) result(direction)
    type(active_set), intent(in) :: set
    integer, intent(in) :: equalities
    logical, intent(in) :: upwards(:)
    real(wp), dimension(size(upwards)) :: direction, along, across, z
    integer :: n, k

    n = size(upwards)
    do k = 1, n
      along(k) = merge(one, -one, upwards(k)) * (one + irregular(k, 1))
    end do
    call multiply_transposed(n, n, set%q, along, z)
    z(:set%count) = zero
    call multiply(n, n, set%q, z, along)
    do k = 1, set%count
      if (set%member(k) > 0 .or. -set%member(k) > equalities) z(k) = one + irregular(k, 2)
      z(k) = (z(k) - dot(k - 1, set%r(:, k), z)) / set%r(k, k)
    end do
    call multiply(n, set%count, set%q, z, across)
    direction = along / max(maxval(abs(along)), tiny(one)) &
                + half * across / max(maxval(abs(across)), tiny(one))
  end function inwards

  !> The derivatives are `wrong` if the slope is off by more than curvature and rounding explain,
  !> and by the same amount over three lengths of step, which noise would not be.
  subroutine run(self, user, x, lower, upper, f, c, weights, multipliers, roundoff, wrong, status)
    class(spot_check), intent(inout) :: self
    type(user_routine), intent(in) :: user
    real(wp), contiguous, intent(in) :: x(:), lower(:), upper(:), f(:), c(:), weights(:)
    real(wp), contiguous, intent(in) :: multipliers(:)
    real(wp), intent(in) :: roundoff
    logical, intent(out) :: wrong
    integer, intent(out) :: status
    real(wp) :: spacing, growth, allowed, surprise(2), error, first_error
    integer :: length, k

    wrong = .false.
    spacing = roundoff**(one / 3)
    growth = min(10.0_wp, sqrt(0.02_wp / spacing))
    allowed = slight * self%slope + 20 * roundoff * self%magnitude / spacing
    first_error = zero
    do length = 1, 3
      do k = 1, 2
        call measure(self, user, x, min(max(x + k * spacing * self%direction, lower), upper), &
                     f, c, weights, multipliers, surprise(k), status)
        if (status /= running) then
          if (status == non_finite) status = running
          return
        end if
        surprise(k) = surprise(k) / spacing
        if (abs(surprise(k)) <= allowed) return
      end do
      error = 2 * surprise(1) - half * surprise(2)
      if (length == 1) then
        if (abs(error) <= allowed + abs(surprise(2) - 2 * surprise(1))) return
        first_error = error
      end if
      if (abs(error - first_error) > 0.25_wp * abs(first_error)) return
      spacing = growth * spacing
    end do
    wrong = .true.
  end subroutine run

  !> How much more the Lagrangian rises from x to `trial` than its gradient says.
  subroutine measure(self, user, x, trial, f, c, weights, multipliers, surprise, status)
    type(spot_check), intent(inout) :: self
    type(user_routine), intent(in) :: user
    real(wp), contiguous, intent(in) :: x(:), trial(:), f(:), c(:), weights(:), multipliers(:)
    real(wp), intent(out) :: surprise
    integer, intent(out) :: status

    surprise = zero
    call get_values(user, trial, self%f, status)
    if (status == running) call get_constraints(user, trial, self%c, status)
    if (status /= running) return
    surprise = sum(weights * (self%f - f)) - sum(multipliers * (self%c - c)) &
               - sum(self%gradient * (trial - x))
  end subroutine measure
end module spot_check_mod
