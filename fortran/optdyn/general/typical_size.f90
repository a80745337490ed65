!> The size of a set of magnitudes: their greatest, unless that is far above their geometric mean.
module interval_typical_size_mod
  use, intrinsic :: iso_fortran_env, only: int64
  use kinds_mod, only: wp, zero
  implicit none (type, external)
  private

  type, public :: typical_size
    real(wp), private :: greatest = zero
    integer(int64), private :: exponents = 0, count = 0
  contains
    procedure :: add, estimate
  end type typical_size

contains

  pure subroutine add(self, magnitude)
    class(typical_size), intent(inout) :: self
    real(wp), intent(in) :: magnitude

    if (.not. magnitude > zero) return
    self%greatest = max(self%greatest, magnitude)
    self%exponents = self%exponents + exponent(magnitude)
    self%count = self%count + 1
  end subroutine add

  elemental real(wp) function estimate(self)
    class(typical_size), intent(in) :: self

    estimate = self%greatest
    if (self%count > 1) estimate = min(estimate, scale(8.0_wp, int(self%exponents / self%count)))
  end function estimate
end module interval_typical_size_mod
